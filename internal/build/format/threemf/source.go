package threemf

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/scancard"
)

const sourceFormat = "3mf"

// kept is what a layer's marks cannot hold, on its way from the reader to the writer.
type kept struct {
	// Attributes holds each different profile.vendor.
	Attributes []string
	// Runs are in the order of the marks. Each holds until the next.
	Runs []vendorRun
	// LosesData is set if a vendor's elements, or attributes of segments, were passed over.
	LosesData bool

	names scancard.Names
	last  string
}

type vendorRun struct{ FirstMark, Attributes int }

func (k *kept) note(mark int, attributes string) {
	if attributes == k.last {
		return
	}
	k.Runs = append(k.Runs, vendorRun{mark, k.names.Index(attributes)})
	k.last, k.Attributes = attributes, k.names.All
}

// attributesOf must be asked for every mark in turn.
func (k *kept) attributesOf(mark int) string {
	if len(k.Runs) > 0 && k.Runs[0].FirstMark <= mark {
		k.last, k.Runs = k.Attributes[k.Runs[0].Attributes], k.Runs[1:]
	}
	return k.last
}

func (k *kept) source() core.Source {
	data, _ := json.Marshal(k) // it holds nothing that could fail
	return core.Source{Format: sourceFormat, Data: data}
}

func keptOf(source core.Source) (k kept, err error) {
	if source.Format != sourceFormat {
		return k, nil
	}
	if err := json.Unmarshal(source.Data, &k); err != nil {
		return k, fmt.Errorf("its source is damaged: %w", err)
	}
	if slices.ContainsFunc(k.Attributes, func(kept string) bool { return strings.Count(kept, keptSeparator)%3 != 0 }) {
		return k, errors.New("its source is damaged")
	}
	return k, nil
}
