// Package chart draws the pictures of the benchmarks and examples in one style.
package chart

import (
	"cmp"
	"image/color"
	"io"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"github.com/miadmm/admm/internal/support/atomicfile"
)

// palette stays distinct under the common kinds of colour blindness.
var palette = []color.RGBA{{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255}, {90, 90, 90, 255}}

// A Panel is a plot whose series take their colours in turn.
type Panel struct {
	*plot.Plot
	series int
	err    error
}

// New returns an empty panel.
func New(title, x, y string) *Panel {
	p := &Panel{Plot: plot.New()}
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text, p.Legend.Top = title, x, y, true
	p.Legend.TextStyle.Font.Size = 10
	p.X.Tick.Marker, p.Y.Tick.Marker = plot.TickerFunc(ticks), plot.TickerFunc(ticks)
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{230}, color.Gray{230}
	p.Add(grid)
	return p
}

// ticks labels each major tick with its value; the default rounds neighbours to the same label.
func ticks(lo, hi float64) []plot.Tick {
	all := plot.DefaultTicks{}.Ticks(lo, hi)
	for k, t := range all {
		if !t.IsMinor() {
			all[k].Label = strconv.FormatFloat(t.Value, 'g', 6, 64)
		}
	}
	return all
}

type series interface {
	plot.Plotter
	plot.Thumbnailer
}

func (p *Panel) add(label string, s series) {
	p.series++
	p.Add(s)
	if label != "" {
		p.Legend.Add(label, s)
	}
}

// Line adds a line through the points.
func (p *Panel) Line(label string, points plotter.XYs) *Panel {
	line, err := plotter.NewLine(points)
	p.err = cmp.Or(p.err, err)
	if err == nil {
		line.Color, line.Width = palette[p.series%len(palette)], 1.3
		p.add(label, line)
	}
	return p
}

// Dots adds a mark at each point.
func (p *Panel) Dots(label string, points plotter.XYs) *Panel {
	dots, err := plotter.NewScatter(points)
	p.err = cmp.Or(p.err, err)
	if err == nil {
		shapes := []draw.GlyphDrawer{draw.CircleGlyph{}, draw.CrossGlyph{}, draw.PyramidGlyph{}}
		dots.Color, dots.Shape, dots.Radius = palette[p.series%len(palette)], shapes[p.series%len(shapes)], 3
		p.add(label, dots)
	}
	return p
}

// Save writes the panels to a PNG file, the given number across.
func Save(path string, across int, panels ...*Panel) error {
	const width, height, pad = 4.2 * vg.Inch, 3.1 * vg.Inch, 10
	across = min(across, len(panels))
	tiles := draw.Tiles{Rows: (len(panels) + across - 1) / across, Cols: across, PadX: pad, PadY: pad, PadLeft: pad, PadRight: pad, PadTop: pad, PadBottom: pad}
	image := vgimg.New(width*vg.Length(tiles.Cols), height*vg.Length(tiles.Rows))
	for k, p := range panels {
		if p.err != nil {
			return p.err
		}
		p.Draw(tiles.At(draw.New(image), k%across, k/across))
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := vgimg.PngCanvas{Canvas: image}.WriteTo(w)
		return err
	})
}
