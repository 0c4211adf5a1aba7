// Package partheat is a coarse model of the heat in a whole build. It conserves the energy that the
// lasers put in, and gives each vector the heat that earlier layers have left beneath it.
//
// The build is a network of heat capacities and conductances:
//
//   - A layer's vectors are drawn on pixels of 0.25 mm, and cut into patches: the connected metal within
//     one cell of 2 mm (section.go). Conductances follow the pixels (contact.go, skin.go), so walls that share a cell stay apart.
//   - A patch stands on the metal of the layer before, or melts through a few unscanned layers to older metal (footing.go).
//   - Layers are gathered into slabs about a millimetre thick, or half that where a shape changes quickly (storey.go).
//   - A slab has a node for each body of metal in a cell, and one for the powder. Far from metal, powder has
//     larger cells (top.go, powder.go), which are split if an overhang comes to lie above them (refine.go).
//   - As slabs are buried, their nodes are merged in pairs, and the links fitted to keep the flow (coarsen.go, flow.go).
//   - The network is linear, so a layer's scan and dwell are one matrix exponential (network.go, series.go).
//
// The model runs [Lag] layers ahead of the scheduled powers, on estimates (ledger.go).
// docs/part-heat.md gives the physics and the checks.
//
// Units inside are mm, s, W and J. A rise is a temperature above the plate's, in K.
package partheat
