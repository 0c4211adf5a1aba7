package wire

import (
	"errors"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/plugin/wire/pb"
)

func encodeMeshes(meshes []core.Mesh) (messages []*pb.Mesh) {
	for _, mesh := range meshes {
		m := &pb.Mesh{Use: string(mesh.Use), VerticesMm: flatten(mesh.VerticesMM), Triangles: flatten(mesh.Triangles)}
		for _, c := range mesh.Copies {
			m.Copies = append(m.Copies, &pb.MeshCopy{Tag: strings.ToValidUTF8(c.Tag, "\uFFFD"), ShiftXMm: c.ShiftMM.X, ShiftYMm: c.ShiftMM.Y})
		}
		messages = append(messages, m)
	}
	return messages
}

func decodeMeshes(messages []*pb.Mesh) (meshes []core.Mesh, err error) {
	for _, m := range messages {
		isNoVertex := func(index int32) bool { return index < 0 || int(index) >= len(m.VerticesMm)/3 }
		if len(m.VerticesMm)%3 != 0 || len(m.Triangles)%3 != 0 || slices.ContainsFunc(m.Triangles, isNoVertex) {
			return nil, errors.New("a mesh's triangles do not fit its vertices")
		}
		mesh := core.Mesh{Use: core.MeshUse(m.Use), VerticesMM: inThrees(m.VerticesMm), Triangles: inThrees(m.Triangles)}
		for _, c := range m.Copies {
			mesh.Copies = append(mesh.Copies, core.MeshCopy{Tag: c.Tag, ShiftMM: core.Point{X: c.ShiftXMm, Y: c.ShiftYMm}})
		}
		meshes = append(meshes, mesh)
	}
	return meshes, nil
}

func flatten[T any](threes [][3]T) []T {
	flat := make([]T, 0, 3*len(threes))
	for i := range threes {
		flat = append(flat, threes[i][:]...)
	}
	return flat
}

func inThrees[T any](flat []T) [][3]T {
	threes := make([][3]T, len(flat)/3)
	for i := range threes {
		threes[i] = [3]T(flat[3*i:])
	}
	return threes
}
