package cli

import (
	"os"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/text"
)

func sample(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile("testdata/" + name)
	check(t, err)
	return string(data)
}

func refusal(t *testing.T, content string) string {
	t.Helper()
	_, err := load(saved(t, content))
	if err == nil {
		t.Fatalf("%q was read", content)
	}
	return err.Error()
}

func TestEachLaserKeepsItsNumber(t *testing.T) {
	laserOf := func(m core.Mark) string { return m.Style.Laser }
	zeroFirst := sample(t, "laser0.cli")
	for content, want := range map[string][]string{
		zeroFirst: {"0", "1"},
		strings.NewReplacer("int,0", "int,1", "int,1", "int,0").Replace(zeroFirst): {"1", "0"},
		strings.Replace(zeroFirst, "int,0", "int,1", 1):                            {"1", "1"},
	} {
		b := read(t, content)
		equal(t, each(b, laserOf), want)
		written, _, err := encodeAll(uncut(b.layers[0]))
		check(t, err)
		equal(t, each(read(t, written), laserOf), want)
		mentions(t, written, "$$LAYER/0.04\n$$PARAM/laser_index,int,"+want[0]+"\n")
	}
}

func TestTheBaseOfPowersComesFromTheWholeFile(t *testing.T) {
	b := read(t, sample(t, "powers-base.cli"))
	equal(t, each(b, powerOfMark), []float64{200, 200, 100, 200, 200, 200})
	equal(t, endsOfMark(b.layers[0].Marks[2]), [4]float64{10, 0, 10, 10})

	const three = " $$HATCHES/1,3,0,0,1,0,0,1,1,1,0,2,1,2\n"
	const unclear, fromZero, fromOne = "$$LAYER/1 $$POWER/9 $$POWERS/1,5,2,6" + three, "$$LAYER/2 $$POWERS/0,7" + three, "$$LAYER/3 $$POWERS/1,7,3,8" + three
	equal(t, each(read(t, asciiFile(unclear+fromZero)), powerOfMark), []float64{9, 5, 6, 7, 7, 7})
	equal(t, each(read(t, asciiFile(unclear+fromOne)), powerOfMark), []float64{5, 6, 6, 7, 7, 8})
	equal(t, each(read(t, asciiFile("$$LAYER/1 $$POWERS/1,5,2,6"+three)), powerOfMark), []float64{5, 6, 6})
	mentions(t, refusal(t, asciiFile(unclear)), ":6: nothing in the file tells whether")
	mentions(t, refusal(t, asciiFile(fromZero+fromOne)), ":7: ", "from 1, but that before line 6 counts from 0")
}

func TestPowersWithoutARecordAreRefused(t *testing.T) {
	mentions(t, refusal(t, sample(t, "powers-last.cli")), ":13: this $$POWERS has no record after it")
	mentions(t, refusal(t, asciiFile("$$LAYER/1\n$$POWERS/0,5\n$$POWERS/0,6 $$HATCHES/1,1,0,0,1,1")), ":7: this $$POWERS has no record")
}

func TestTheBoxThatDecidesTheSignIsReadOrRefused(t *testing.T) {
	clean := sample(t, "s16d.cli")
	want := read(t, clean)
	equal(t, endsOfMark(want.layers[0].Marks[0]), [4]float64{-2.5, -2.5, 2.5, -2.5})
	const box = "-2.5,-2.5,0,2.5,2.5,0.04"
	for _, content := range []string{
		sample(t, "s16dy.cli"),
		strings.Replace(clean, box, "-2,5,-2,5,0,0,2,5,2,5,0,04", 1),
		strings.Replace(clean, box, "2.5,2.5,0.04,-2.5,-2.5,0", 1),
		strings.Replace(clean, "0.005", "0.005,,,", 1),
	} {
		got := read(t, content)
		equal(t, got.layers, want.layers)
		equal(t, got.warnings, "")
	}
	mentions(t, refusal(t, strings.Replace(clean, box, "-2.5,-2.5,2.5,2.5", 1)), "$$DIMENSION that would tell cannot be read")
}

func TestRowsPaddedWithCommasAreRead(t *testing.T) {
	equal(t, read(t, strings.ReplaceAll(sample(t, "laser0.cli"), "\n", ",,,\n")).layers, read(t, sample(t, "laser0.cli")).layers)
}

func TestAWrongCountIsToldFromDecimalCommas(t *testing.T) {
	count := refusal(t, sample(t, "b2.cli"))
	mentions(t, count, ":10: ", "announces 2 vectors but has 3; correct the count")
	equal(t, strings.Contains(count, "decimal"), false)
	mentions(t, refusal(t, sample(t, "de.cli")), ":8: ", "seem to have decimal commas")
}

func TestWhatIsPassedOverIsTold(t *testing.T) {
	const line = " $$HATCHES/1,1,0,0,1,0 "
	for content, want := range map[string]string{
		strings.Replace(plain, "è", "\xe8", 1):                                             `Windows-1252, which gives "pièce"`,
		strings.Replace(plain, "$$ASCII", "$$ASCII $$OFFSET/5,5", 1):                       "the first $$OFFSET",
		asciiFile("$$LAYER/1 $$PARAM/bsid,int,1\n$$PARAM/spot_diameter,double,2\n" + line): "spot_diameter may change the heat",
		asciiFile("$$LAYER/1" + line + "$$POWER/0 $$SPEED/0.5" + line):                     "ends with vectors at 0 W that take 2 s",
		zipped("a.cli", plain, "param.txt", "[a.cli]\nLaserIndex = 2"):                     `"LaserIndex = 2"`,
	} {
		mentions(t, read(t, content).warnings, want)
	}
}

func TestOneOddRecordDecidesNothing(t *testing.T) {
	const loop = "$$POLYLINE/1,2,4,0,0,1,0,1,1,0,0\n"
	for _, outlines := range []string{strings.Repeat(loop, 21) + "$$POLYLINE/1,2,2,50,50,51,50", loop + "$$POWER/0 $$POLYLINE/1,2,2,50,50,51,50"} {
		equal(t, kindOfMark(read(t, asciiFile("$$LAYER/1\n"+outlines)).layers[0].Marks[0]), core.Contour)
	}
	equal(t, read(t, asciiFile("$$LAYER/5 $$LAYER/5.08 $$LAYER/5.12 $$LAYER/5.16")).layers[0].ThicknessMM, 0.04)
}

func TestTheQuickWayReadsNumbersExactly(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		spelled := rapid.StringMatching(`-?[0-9]{0,8}\.?[0-9]{1,7}`).Draw(t, "number")
		want, err := strconv.ParseFloat(spelled, 64)
		if got, length := text.LeadingDecimal([]byte(spelled+",1"), 0); err != nil || got != want || length != len(spelled) {
			t.Fatalf("got %v of length %d", got, length)
		}
	})
}
