package threemf

import (
	"encoding/json"
	"fmt"

	"github.com/meltplan/meltplan/core"
)

const sourceFormat = "3mf"

// kept is what a layer's marks cannot hold, on its way from the reader to the writer.
type kept struct {
	// Vendor is in the order of the marks. Each entry holds until the next.
	Vendor []vendorRun
	// LosesData is set if a vendor's elements, or attributes of segments, were passed over.
	LosesData bool
}

type vendorRun struct {
	FirstMark  int
	Attributes string
}

func (k *kept) note(mark int, attributes string) {
	last := ""
	if len(k.Vendor) > 0 {
		last = k.Vendor[len(k.Vendor)-1].Attributes
	}
	if attributes != last {
		k.Vendor = append(k.Vendor, vendorRun{mark, attributes})
	}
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
	return k, nil
}
