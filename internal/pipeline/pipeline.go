// Package pipeline reads and checks the YAML file that describes a run.
//
// The structs here are the one definition of its keys. The parser and the JSON
// Schema both read their tags: json (the key), help, the bounds and words of package
// sdk, len (of a list), auto (a number for which the word auto is read as zero), path (a file, relative to the pipeline) and short (the key
// that a plain value stands for, in place of the whole mapping).
package pipeline

import "github.com/meltplan/meltplan/internal/build/slicer"

// Version is the newest version of the format.
const Version = 3

// Pipeline is a pipeline with its defaults filled in, and its paths made absolute.
type Pipeline struct {
	Version          int             `json:"version" min:"1" help:"Version of this file's format, which chooses the defaults"`
	Method           string          `json:"method" words:"standard,paper" help:"paper takes the published method's defaults: Rosenthal's pool, the alloy's heat factor, no part heat and no fusion guard"`
	Input            Input           `json:"input" help:"The build to schedule"`
	Material         Material        `json:"material" help:"A built-in alloy's name, or its constants"`
	Calibration      string          `json:"calibration,omitempty" path:"true" help:"A file from meltplan calibrate, with your machine's constants; those stated in this file outrank them"`
	Slicing          slicer.Settings `json:"slicing" help:"How meshes and outlines are hatched, and the power and speed where a file has none"`
	Machine          Machine         `json:"machine" help:"What the input does not say about the machine"`
	Control          Control         `json:"control" help:"How power is chosen"`
	PartHeat         PartHeat        `json:"part_heat" help:"Heat that builds up in the whole part, and waits that let it cool"`
	Thermal          Plugin          `json:"thermal" help:"The thermal model"`
	MeltPool         Plugin          `json:"meltpool" help:"The melt pool model"`
	Exporters        []Plugin        `json:"exporters" help:"The machine files to write"`
	Fields           Fields          `json:"fields" help:"Temperature fields to write for ParaView"`
	CompressSchedule bool            `json:"compress_schedule" help:"Write schedule.csv.gz and baseline.csv.gz in place of the plain files"`
	Output           string          `json:"output" path:"true" help:"The folder for the results"`

	// File is the pipeline's own path, or empty if it came from flags alone.
	File string `json:"-"`
	// Warnings tell of what was given, and has no effect.
	Warnings []string `json:"-"`
	// places says where each key that was given stands.
	places   map[string]place
	problems Problems
	// heatFactorStated is set if material gives the heat factor as a number, and autoFactorKey is a key that says auto for it.
	heatFactorStated bool
	autoFactorKey    string
}

// The values of Pipeline.Method.
const (
	Standard = "standard"
	Paper    = "paper"
)

// Input is the build.
type Input struct {
	Path      string `json:"path" path:"true" short:"true" help:"A mesh (.stl, .3mf), a file of scan paths (.scn, .cli, .ilt, .ovf, .3mf), or a folder of OASIS XML"`
	Layers    Layers `json:"layers" help:"The layers to schedule, such as 1-20; with part_heat, the heat of those below is estimated from their nominal powers"`
	BarePlate bool   `json:"bare_plate" help:"Layer 1 is the surface of a solid plate, not powder"`
}

// Machine holds what inputs leave out.
type Machine struct {
	SpotUM            float64 `json:"spot_um" min:"1" max:"5000" help:"Beam diameter (D4σ) where the input gives none"`
	LaserMaxW         float64 `json:"laser_max_w,omitempty" min:"1" max:"100000" help:"The laser's greatest power; it lowers any limit that lies above it, and raises none"`
	PlateTemperatureK float64 `json:"plate_temperature_k" min:"200" max:"3000" help:"Temperature of the build plate, in kelvin"`
	DwellS            float64 `json:"dwell_s" min:"0" max:"86400" help:"Time between layers"`
	TurnaroundMS      Auto    `json:"turnaround_ms" min:"0" max:"100000000" help:"Shortest pause between vectors; auto is 1.8 with skywriting or where the input has no timing, and 0 otherwise"`
	MinLayerS         float64 `json:"min_layer_s" min:"0" max:"86400" help:"The machine makes every layer last at least this long, scanning, wait and dwell together"`
	Lasers            string  `json:"lasers" words:"in_turn,as_input,together" help:"in_turn simulates one laser after another; as_input runs them at the same time where the input or slicing.parts says so; together does so wherever a layer has several"`
}

// The values of Machine.Lasers.
const (
	InTurn   = "in_turn"
	AsInput  = "as_input"
	Together = "together"
)

// PartHeat is the coarse model of the whole build.
type PartHeat struct {
	Enabled               bool    `json:"enabled" help:"false leaves the heat between layers to the thermal model, as the paper does"`
	Absorptivity          Auto    `json:"absorptivity" above:"0" max:"1" help:"Share of the laser's power that stays in the part; auto is what the keyhole model absorbs, or the material's absorptivity if the run has another melt pool model and the alloy no fitted keyhole constants"`
	PowderConductivityWMK float64 `json:"powder_conductivity_w_m_k" min:"0" max:"100" help:"Thermal conductivity of the powder bed"`
	MaxStartK             float64 `json:"max_start_k" min:"0" max:"3000" help:"Wait before a layer until its surface has cooled to this temperature, in kelvin; 0 for no waits"`
	MaxWaitS              float64 `json:"max_wait_s" min:"0" max:"86400" help:"The longest wait before one layer"`
	WaitsByHand           bool    `json:"waits_by_hand" help:"You will enter the waits of layers.csv at the machine, where an exporter cannot write them"`
}

// Plugin names a plugin, and gives its settings.
type Plugin struct {
	Name     string            `json:"plugin,omitempty" short:"true" help:"A plugin that is built in, or installed as meltplan-KIND-NAME"`
	Command  []string          `json:"command,omitempty" help:"A program and its arguments, in place of a name; it runs with your rights, in the pipeline's folder"`
	SHA256   string            `json:"sha256,omitempty" help:"The hash that the command's script, or else the program, must have"`
	Env      map[string]string `json:"env,omitempty" help:"Further environment variables"`
	Dir      string            `json:"dir,omitempty" path:"true" help:"Where the command runs; by default the pipeline's folder"`
	Attach   string            `json:"attach,omitempty" path:"true" help:"The socket of a plugin that is running with --debug"`
	TimeoutS float64           `json:"timeout_s" above:"0" max:"1000000" help:"The run stops if the plugin makes no progress for this long"`
	Config   map[string]Scalar `json:"config" help:"The plugin's settings; meltplan plugins describe lists them"`

	// Key is where the entry stands in the pipeline, such as "exporters[0]".
	Key string `json:"-"`
}

// Fields asks for temperature fields.
type Fields struct {
	Layers   Layers `json:"layers,omitempty" short:"true" help:"The layers whose field is written, such as 10,40-42"`
	MaxCells int    `json:"max_cells" min:"1000" max:"200000000" help:"A field with more cells than this is written on a coarser grid"`
}

// Plugins returns the entries of the thermal model, the melt pool model and the exporters.
func (p *Pipeline) Plugins() []*Plugin {
	entries := []*Plugin{&p.Thermal, &p.MeltPool}
	for i := range p.Exporters {
		entries = append(entries, &p.Exporters[i])
	}
	return entries
}
