package main

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/meltplan/meltplan/internal/physics/keyhole"
	"github.com/meltplan/meltplan/internal/pipeline/material"
)

// check is a row of the table: one size on one set of measurements.
type check struct {
	data, size string
	// fitted says whether the model's constants were fitted on these measurements.
	fitted string
	points []point
}

// point is a measurement with its prediction. track is its number, where tracks lie side by side.
type point struct{ track, measured, predicted float64 }

// errors returns the mean size, the root mean square and the mean of the errors, in percent of each measurement.
func (c check) errors() (mean, rms, bias float64) {
	for _, p := range c.points {
		e, n := 100*(p.predicted/p.measured-1), float64(len(c.points))
		mean, rms, bias = mean+math.Abs(e)/n, rms+e*e/n, bias+e/n
	}
	return mean, math.Sqrt(rms), bias
}

// row has the cells of a CSV row that are numbers, by their header.
type row map[string]float64

// read returns the rows of a plain CSV file that has the given columns.
func (s study) read(name string, columns ...string) ([]row, error) {
	file, err := os.Open(filepath.Join(s.data, filepath.FromSlash(name)))
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // it was only read
	records, err := csv.NewReader(file).ReadAll()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file.Name(), err)
	}
	if len(records) < 2 || slices.ContainsFunc(columns, func(c string) bool { return !slices.Contains(records[0], c) }) {
		return nil, fmt.Errorf("%s needs rows of numbers under the headers %q", file.Name(), columns)
	}
	rows := make([]row, len(records)-1)
	for i, record := range records[1:] {
		rows[i] = row{}
		for j, cell := range record {
			if x, err := strconv.ParseFloat(cell, 64); err == nil {
				rows[i][records[0][j]] = x
			}
		}
	}
	return rows, nil
}

func alloyOf(name string) keyhole.Alloy {
	entry, _ := material.Lookup(name)
	alloy, _ := keyhole.Warm.For(entry.Material)
	return alloy
}
