package threemf

// transform acts on row vectors: its first three rows are the images of the axes, and its last the shift in mm.
type transform [4][3]float64

var identity = transform{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}

// apply takes a weight of 1 for a point, and of 0 for a direction.
func (t *transform) apply(v [3]float64, weight float64) (image [3]float64) {
	for axis := range image {
		image[axis] = v[0]*t[0][axis] + v[1]*t[1][axis] + v[2]*t[2][axis] + weight*t[3][axis]
	}
	return image
}

// within returns t followed by outer.
func (t *transform) within(outer *transform) transform {
	return transform{outer.apply(t[0], 0), outer.apply(t[1], 0), outer.apply(t[2], 0), outer.apply(t[3], 1)}
}

// determinant is negative for a transform that mirrors.
func (t *transform) determinant() float64 {
	return t[0][0]*(t[1][1]*t[2][2]-t[1][2]*t[2][1]) - t[0][1]*(t[1][0]*t[2][2]-t[1][2]*t[2][0]) + t[0][2]*(t[1][0]*t[2][1]-t[1][1]*t[2][0])
}
