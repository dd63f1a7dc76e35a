package kernel

//go:generate go run -C gen ./matrix -out ../matrix_gen_amd64.s -stubs ../matrix_gen_amd64.go -pkg kernel

// A tile is the part of a matrix product that stays in registers: twelve of them at a time.
const (
	TileRows    = 6
	TileColumns = 2 * Width
)

type matrixKernels struct {
	axpy4   func(dst []float64, a0, a1, a2, a3 float64, x0, x1, x2, x3 []float64)
	dot4    func(y, x0, x1, x2, x3 []float64) (s0, s1, s2, s3 float64)
	addTile func(c [][]float64, column int, a [][TileRows]float64, b []Lanes)
}

var matrix = newFamily(matrixAssembly, matrixKernels{axpy4Go, dot4Go, addTileGo})

// Axpy4 adds a0·x0 + a1·x1 + a2·x2 + a3·x3 to dst. Each x is at least as long as dst.
func Axpy4(dst []float64, a0, a1, a2, a3 float64, x0, x1, x2, x3 []float64) {
	n := len(dst)
	matrix.best.axpy4(dst, a0, a1, a2, a3, x0[:n], x1[:n], x2[:n], x3[:n])
}

// Dot4 returns the inner products of y with four vectors, each at least as long.
func Dot4(y, x0, x1, x2, x3 []float64) (s0, s1, s2, s3 float64) {
	n := len(y)
	return matrix.best.dot4(y, x0[:n], x1[:n], x2[:n], x3[:n])
}

// AddTile adds Σ_k a[k]·b[k]ᵀ to the tile of c that begins in its first row, at a column. b has the
// left half of each b[k], and then the right half of each.
func AddTile(c [][]float64, column int, a [][TileRows]float64, b []Lanes) {
	for _, row := range c[:TileRows] {
		_ = row[column:][TileColumns-1]
	}
	matrix.best.addTile(c, column, a, b[:2*len(a)])
}

func axpy4Go(dst []float64, a0, a1, a2, a3 float64, x0, x1, x2, x3 []float64) {
	x0, x1, x2, x3 = x0[:len(dst)], x1[:len(dst)], x2[:len(dst)], x3[:len(dst)]
	for i := range dst {
		dst[i] += a0*x0[i] + a1*x1[i] + a2*x2[i] + a3*x3[i]
	}
}

func dot4Go(y, x0, x1, x2, x3 []float64) (s0, s1, s2, s3 float64) {
	x0, x1, x2, x3 = x0[:len(y)], x1[:len(y)], x2[:len(y)], x3[:len(y)]
	for i, v := range y {
		s0, s1, s2, s3 = s0+v*x0[i], s1+v*x1[i], s2+v*x2[i], s3+v*x3[i]
	}
	return s0, s1, s2, s3
}

func addTileGo(c [][]float64, column int, a [][TileRows]float64, b []Lanes) {
	for j := range TileColumns {
		half, lane := b[j/Width*len(a):][:len(a)], j%Width
		var s0, s1, s2, s3, s4, s5 float64
		for k := range a {
			u, v := &a[k], half[k][lane]
			s0, s1, s2, s3, s4, s5 = s0+u[0]*v, s1+u[1]*v, s2+u[2]*v, s3+u[3]*v, s4+u[4]*v, s5+u[5]*v
		}
		for i, sum := range [TileRows]float64{s0, s1, s2, s3, s4, s5} {
			c[i][column+j] += sum
		}
	}
}
