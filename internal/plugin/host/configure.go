package host

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/plugin/setting"
	"github.com/meltplan/meltplan/internal/plugin/wire"
	"github.com/meltplan/meltplan/internal/plugin/wire/pb"
)

// Configure has the plugin make a new model, and returns every setting in force.
// The given settings are as the user wrote them. If they are wrong, the error is a
// setting.Problems or a *SpecError, and the plugin may be configured again.
func (p *Plugin) Configure(ctx context.Context, material core.Material, given map[string]string) (setting.Values, error) {
	values, err := setting.Parse(p.Settings, given)
	if err != nil {
		return nil, err
	}
	req := &pb.ConfigureRequest{Material: wire.EncodeMaterial(material), Settings: wire.EncodeValues(values)}
	p.calling.Lock()
	defer p.calling.Unlock()
	answer, err := invoke(ctx, p, p.line, pb.NewPluginClient(p.conn).Configure, req)
	if _, refused := errors.AsType[refusal](err); refused {
		return nil, &SpecError{"config", fmt.Errorf("%s plugin %q refuses its settings: %w", p.Kind, p.Name, err)}
	} else if ctx.Err() != nil {
		return nil, ctx.Err()
	} else if err != nil {
		return nil, p.fault(0, 0, err)
	}
	p.readsField, p.abilities = answer.ReadsField, answer.Abilities
	inForce := wire.DecodeValues(answer.Settings)
	for _, s := range p.Settings {
		if v, ok := inForce[s.Name]; ok {
			values[s.Name] = v
		} else if _, ok := values[s.Name]; !ok {
			values[s.Name] = s.Default
		}
		if err := s.Holds(values[s.Name]); err != nil {
			return nil, p.fault(0, 0, fmt.Errorf("setting %q: %w", s.Name, err))
		}
	}
	return values, nil
}

// Abilities lists what the plugin's model declares, with the settings that it was configured with.
func (p *Plugin) Abilities() []string { return slices.Clone(p.abilities) }

// Can reports whether the plugin's model has an ability, with the settings that it was configured with.
func (p *Plugin) Can(ability wire.Ability) bool { return slices.Contains(p.abilities, string(ability)) }

func (p *Plugin) describe(ctx context.Context) error {
	answer, err := call(ctx, p, 0, pb.NewPluginClient(p.conn).Describe, &pb.DescribeRequest{})
	if err != nil {
		return err
	}
	description, err := wire.DecodeDescription(answer)
	if err == nil && (description.Name == "" || !description.Kind.Valid()) {
		err = fmt.Errorf("it calls itself %q of kind %q; it needs a name, and one of the kinds %v", description.Name, description.Kind, wire.Kinds)
	}
	if err != nil {
		return p.fault(0, 0, err)
	}
	p.Description = description
	return nil
}
