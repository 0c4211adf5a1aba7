package sheet

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

var trackWants = []Want{Required(Power), Required(Speed), Optional(Spot), Optional(Temperature), Optional(Width), Optional(Length), Optional(Depth), Optional(Area)}

func read(content string, flags ...string) (*Table, error) {
	columns, err := ParseColumns(flags)
	if err != nil {
		return nil, err
	}
	return parse("t.csv", []byte(content), trackWants, Choices{Columns: columns})
}

func values(table *Table) string {
	var rows []string
	for _, row := range table.Rows {
		var cells []string
		for _, s := range row.sources {
			if value, found := row.Value(s.Quantity); found {
				cells = append(cells, fmt.Sprintf("%s=%.8g", s.Quantity.name, value))
			}
		}
		rows = append(rows, strings.Join(cells, " "))
	}
	return strings.Join(rows, "; ")
}

func TestFormsOfOneSheet(t *testing.T) {
	const want = "power=200 speed=1200 width=110.5; power=250 speed=800 width=131.125"
	const head, rows = "power_W,speed_mm_s,width_um\n", "200,1200,110.5\n250,800,131.125\n"
	for name, c := range map[string]struct {
		content string
		flags   []string
	}{
		"clean":            {content: head + rows},
		"BOM and CRLF":     {content: "\ufeff" + strings.ReplaceAll(head+rows, "\n", "\r\n")},
		"CR":               {content: strings.ReplaceAll(head+rows, "\n", "\r")},
		"UTF-16 and tabs":  {content: "\xff\xfe" + strings.Join(strings.Split(strings.ReplaceAll(head+rows, ",", "\t"), ""), "\x00") + "\x00"},
		"Latin-1":          {content: "Laser Power (W),Scan speed [mm/s],Melt pool width / \xb5m\n" + rows},
		"decimal commas":   {content: "Power, W;Speed, mm/s;Width, μm\n200;1.200;110,5\n250;800;131,125\n"},
		"thousands":        {content: head + "200,\"1,200\",110.5\n250,800,131.125\n"},
		"grouped":          {content: head + "200,1\u00a0200,110.5\n250,800,131.125\n"},
		"sep line":         {content: "sep=:\n" + strings.ReplaceAll(head+rows, ",", ":")},
		"titles":           {content: "Power, speed, width\nPlate,3\n\n,,\n" + head + "\n" + rows + ",,\nMeasured on Monday\n"},
		"units row":        {content: "POWER,VELOCITY,W\n[W],(mm s^-1),µm\n" + rows},
		"other units":      {content: "MeltPoolWidth_mm,v (m/s),P in kW\n0.1105,1.2,0.2\n0.131125,0.8,0.25\n"},
		"no units":         {content: "P,v,w\n200,1.2,110.5\n250,0.8,131.125\n"},
		"quoted header":    {content: `"""P_laser [W]"",""v_scan [mm/s]"",""Weldwidth w_w [um]"""` + "\n" + rows},
		"quoted, resaved":  {content: `"""P [W]"",""v [mm/s]"",""w [um]""";;` + "\n" + strings.ReplaceAll(rows, ",", ";")},
		"total":            {content: "case," + head + "A,200,1200,110.5\nB,250,800,131.125\nTotal:,450,2000,241.625\nMean,,,120\n"},
		"header twice":     {content: head + strings.Replace(rows, "\n", "\n"+head, 1)},
		"stray quote":      {content: "power_W,speed_mm_s,width_um,note\n200,1200,110.5,\"odd\n250,800,131.125,a \"b\" c\n"},
		"other columns":    {content: "power_W,speed_mm_s,width_um,width_sd_um,track_length_mm,t_powder [um],depth_um,plate\n200,1200,110.5,2,20,30,,1\n250,800,131.125,2,20,30,n/a,2\n"},
		"flags":            {"a,b,c: d,depth\n200,1.2,110.5,1\n250,0.8,131.125,2\n", []string{"Power=#1:W", `speed="B:m/s"`, "width=c: d:µm", "depth=none"}},
		"flag over header": {"power_W,speed_mm_s,width_mm\n" + rows, []string{"width=:um"}},
	} {
		if table, err := read(c.content, c.flags...); err != nil {
			t.Errorf("%s: %v", name, err)
		} else if got := values(table); got != want {
			t.Errorf("%s: got %s", name, got)
		}
	}
}

func TestUnits(t *testing.T) {
	for column, want := range map[string]string{
		"Preheat (°C)\n200": "temperature=473.15", "T_b_K\n400": "temperature=400", "plate temp [°F]\n212": "temperature=373.15", "T\n25": "temperature=298.15",
		"area µm²\n16400": "area=0.0164", "Area (mm^2)\n0.0164": "area=0.0164", "d_laser [mm]\n0.08": "spot=80", "Beam diameter (um)\n80": "spot=80",
		"Penetrationdepth d_w [um]\n50": "depth=50", "L/mm\n0.5": "length=500", "beam width um\n80": "spot=80",
	} {
		table, err := read("P,v," + strings.Replace(column, "\n", "\n200,800,", 1))
		if err != nil || values(table) != "power=200 speed=800 "+want {
			t.Errorf("%q gives %v, %v; want %s", column, table, err, want)
		}
	}
}

func TestReport(t *testing.T) {
	table, err := read("Plate 1\nnote,P,speed_mm_s,width_um\n\"two\nlines\",200,800,100\n\n,,800,90\n,200,900,\n,200,900,0.1\n,200,900,95\n")
	if err != nil {
		t.Fatal(err)
	}
	const want = `Columns of t.csv:
  power        "P" (column 2) in W, unit inferred from the size of the values
  speed        "speed_mm_s" (column 3) in mm/s
  width        "width_um" (column 4) in µm
  1 row left out, no power: line 6
  note: the width on line 8 is unlikely in µm; check it
`
	if got := table.Report.String(); got != want {
		t.Errorf("got\n%s", got)
	}
	if _, found := table.Rows[1].Value(Width); found || table.Rows[0].Line != 3 || table.Rows[1].Line != 7 || !table.Has(Width) || table.Has(Depth) {
		t.Errorf("got %+v", table.Rows)
	}
}

func TestPlainQuantities(t *testing.T) {
	table, err := parse("t.csv", []byte("Line no.,line_length_mm,Heat factor,Coupon,predicted_area_mm2,area_mm2\n7,30,2.5,3,0.02,0.01\n"),
		[]Want{Required(LineNumber), Required(HeatFactor), Required(Area)}, Choices{})
	if err != nil || values(table) != "line=7 heat_factor=2.5 area=0.01" {
		t.Errorf("got %v, %v", table, err)
	}
}

func TestRefusals(t *testing.T) {
	const head = "power_W,speed_mm_s,width_um\n"
	for _, c := range []struct{ content, flag, want string }{
		{"", "", "no header"},
		{"200,800,100\n", "", "no header"},
		{"PK\x03\x04", "", "the workbook is damaged"},
		{head, "", "no rows"},
		{head + ",800,100\n", "", `"power_W" is empty`},
		{head + ",800,100\n200,,100\n", "", "no row has all"},
		{"a,b\n1,2\n", "", `no column gives speed; the columns are "a", "b". Name it with --column speed="HEADER:mm/s"`},
		{"P,v,w exp,w model,w\n200,800,100,90,0.1\n", "", `t.csv:1: width could be "w exp" (column 3) or "w" (column 5); settle it with --column width="w exp:um"`},
		{"P,v,w,w\n200,800,100,90\n", "width=w", `--column width="#4:um"`},
		{"P,v,width $(x)\n200,800,100\n", "", `--column width="#3:UNIT"`},
		{"P,v,D (um)\n200,800,100\n", "", "--column depth=none"},
		{"P,v,spot radius (um)\n200,800,40\n", "", "spot could be"},
		{"P,v,T\n200,800,300\n", "", `--column temperature="T:C" or --column temperature="T:K"`},
		{"P,v,T [K]\n200,800,200\n200,800,300\n200,800,433\n", "", `unlikely in K; give the unit of temperature with --column temperature="T [K]:C"`},
		{"P,v,Build plate [°C]\n200,800,200\n", "", "temperature could be"},
		{"P,v,Beam radius [um]\n200,800,40\n", "", "spot is the beam's diameter, not its radius"},
		{"P,v,width_in\n200,800,0.008\n", "", "width could be"},
		{"P,v,width (px)\n200,800,40\n", "width=#3", "has no unit"},
		{"P,v,width\nW,mm/s,px\n200,800,40\n", "", "width could be"},
		{"P,v,width_mm\nW,mm/s,um\n200,800,40\n", "", "t.csv:2: column \"width_mm\" is in mm by its header"},
		{"P,v,area [um]\n200,800,9000\n", "", `--column area="area [um]:um2"`},
		{head + "200,0.8,100\n", "", `unlikely in mm/s; give the unit of speed with --column speed="speed_mm_s:m/s"`},
		{head + "200,800,100,5\n", "", "t.csv:2: it has 4 cells"},
		{head + "200,800,100\n200,800,1O1\n", "", `t.csv:3: column "width_um": "1O1"`},
		{head + "200,800,1e308\n", "", "t.csv:2:"},
		{head + "200,\"1,200\",100\n", "", `"1,200" is ambiguous`},
		{"P;v;w\n200;1.200;100\n", "", `"1.200" is ambiguous`},
		{head + "200,800,100\npower_W,speed_mm_s,width_mm\n200,800,0.1\n", "", "t.csv:3:"},
		{"P,v,note\n200,800,\"\n200,900,\"\n", "", "t.csv:2: a quote"},
		{head + "200,800,100\n", "width", "QUANTITY=HEADER"},
		{head + "200,800,100\n", "widht=x", "no quantity"},
		{head + "200,800,100\n", "width=x", `no column is headed "x"`},
		{head + "200,800,100\n", "width=#3:W", "not a unit of width"},
		{head + "200,800,100\n", "power=none", "required"},
		{head + strings.Repeat("1,", MaxColumns+1), "", "limit of 1000 columns"},
		{head + strings.Repeat("1\n", MaxRows+1), "", "limit of 200000 rows"},
	} {
		if _, err := read(c.content, strings.Fields(c.flag)...); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.80q %s gives %v; want %q", c.content, c.flag, err, c.want)
		}
	}
}

func TestLargeFileIsRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "t.csv")
	if err := os.WriteFile(path, make([]byte, MaxBytes+1), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := Read(path, trackWants, Choices{}); err == nil || !strings.Contains(err.Error(), "limit of 16 MiB") {
		t.Errorf("got %v", err)
	}
}

func TestWriteKeepsTextAsText(t *testing.T) {
	var b strings.Builder
	err := Write(&b, [][]string{{"=cmd()", "@x", "+x", "-x", " =1", "-1+2", "-1.5e-3", "+2", "a,b", ""}})
	if want := "'=cmd(),'@x,'+x,'-x,' =1,'-1+2,-1.5e-3,+2,\"a,b\",\n"; err != nil || b.String() != want {
		t.Errorf("got %q, %v", b.String(), err)
	}
}

func FuzzParse(f *testing.F) {
	f.Add("sep=;\ntitle\nP;v;w exp;T\nW;m/s;µm;°C\n200;1,2;1.100,5;20\n;;\n", "width=#3:um")
	f.Add("\",\"\"power [W]\"\",\"\"speed\"\"\"\r\n\"a\nb\",200,800\n", "speed=:mm/s")
	f.Add("power_W\tspeed_mm_s\tarea\n200\t800\tn/a\n", "depth=none")
	f.Fuzz(func(t *testing.T, content, flag string) {
		table, err := read(content, flag)
		if err != nil {
			return
		}
		line := 1
		for _, row := range table.Rows {
			if _, found := row.Value(Power); !found || row.Line <= line {
				t.Errorf("after line %d comes %+v", line, row)
			}
			line = row.Line
			for _, s := range row.sources {
				value, _ := row.Value(s.Quantity)
				if math.IsNaN(value) || math.IsInf(value, 0) {
					t.Errorf("line %d has %g", line, value)
				}
			}
		}
		if _, err := json.Marshal(table.Report); err != nil || len(table.Rows) == 0 {
			t.Errorf("%d rows, %v", len(table.Rows), err)
		}
	})
}
