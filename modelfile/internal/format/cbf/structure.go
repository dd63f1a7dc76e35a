package cbf

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile/internal/budget"
	"github.com/miadmm/admm/modelfile/internal/builder"
	"github.com/miadmm/admm/modelfile/internal/diag"
	"github.com/miadmm/admm/modelfile/internal/lex"
	"github.com/miadmm/admm/modelfile/internal/store"
)

func (p *parser) version() error {
	return p.lines(1, 1, func() error {
		version, err := p.whole(0)
		if err == nil && (version < 1 || version > latestVersion) {
			return diag.Unsupported(fmt.Sprintf("version %d of CBF; versions 1 to %d are read", version, latestVersion))
		}
		return err
	})
}

func (p *parser) sense() error {
	return p.lines(1, 1, func() error {
		if !lex.Is(p.fields[0], "MIN", "MAX") {
			return fmt.Errorf("OBJSENSE is %s, not MIN or MAX", diag.Quote(p.fields[0]))
		}
		if lex.Is(p.fields[0], "MAX") {
			p.Model.Sense = micp.Maximize
		}
		return nil
	})
}

// twoSizes takes a header of two.
func (p *parser) twoSizes() (first, second int, err error) {
	if err := p.expect(2); err != nil {
		return 0, 0, err
	}
	first, err = p.whole(0)
	second, secondErr := p.whole(1)
	return first, second, cmp.Or(err, secondErr)
}

func (p *parser) checkTotal(stated, found, line int) error {
	if stated != found {
		return diag.At(line, fmt.Errorf("%s gives a total size of %d, but its cones have %d", p.keyword, stated, found))
	}
	return nil
}

func (p *parser) powerWeights(lists *[][]float64) error {
	count, total, err := p.twoSizes()
	line, found := p.src.LineNumber, 0
	for k := 0; k < count && err == nil; k++ {
		var weights []float64
		err = p.list(1, func() error {
			weight, err := p.number()
			if err == nil && !(weight > 0) {
				err = fmt.Errorf("the weight of a power cone is %s; it must be positive", p.fields[0])
			}
			weights = append(weights, weight)
			return err
		})
		if err == nil && len(weights) == 0 {
			err = errors.New("a power cone has no weights")
		}
		*lists, found = append(*lists, weights), found+len(weights)
		err = cmp.Or(err, p.src.Budget.AddPart(budget.RecordBytes))
	}
	return cmp.Or(err, p.checkTotal(total, found, line))
}

func (p *parser) cones(list *coneList) error {
	total, count, err := p.twoSizes()
	if err != nil {
		return err
	}
	if err := p.src.Budget.Reserve(int64(total), max(budget.VariableBytes, budget.RowBytes)); err != nil {
		return err
	}
	list.line = p.src.LineNumber
	err = p.lines(count, 2, func() error {
		size, err := p.whole(1)
		if err != nil {
			return err
		}
		if size > total-list.size {
			return p.checkTotal(total, list.size+size, list.line)
		}
		c, err := p.cone(size)
		if err != nil || size == 0 {
			return err
		}
		list.cones, list.size = store.Push(list.cones, c), list.size+c.Size
		return p.src.Budget.AddPart(budget.RecordBytes)
	})
	return cmp.Or(err, p.checkTotal(total, list.size, list.line))
}

var coneKinds = map[string]builder.ConeKind{
	"F": builder.FreeCone, "L+": builder.NonnegativeCone, "L-": builder.NonpositiveCone, "L=": builder.ZeroCone,
	"Q": builder.SecondOrderCone, "QR": builder.RotatedCone, "EXP": builder.ExponentialCone, "EXP*": builder.DualExponentialCone,
	"GMEANABS": builder.PowerCone, "GMEANABS*": builder.DualPowerCone, // with equal weights for all but the last entry
}

// cone reads a line such as "Q 3" or "@0:POW 3", given its size.
func (p *parser) cone(size int) (builder.Cone, error) {
	c := builder.Cone{Size: size}
	name := string(bytes.ToUpper(p.fields[0]))
	kind, known := coneKinds[name]
	if kind == builder.PowerCone || kind == builder.DualPowerCone {
		c.Weights = slices.Repeat([]float64{1}, max(c.Size-1, 1))
	}
	if reference, family, _ := strings.Cut(name, ":"); name[0] == '@' && (family == "POW" || family == "POW*") {
		lists, header := p.weights[0], "POWCONES"
		if kind, known = builder.PowerCone, true; family == "POW*" {
			kind, lists, header = builder.DualPowerCone, p.weights[1], "POW*CONES"
		}
		k, err := strconv.Atoi(reference[1:])
		if err != nil || k < 0 || k >= len(lists) {
			return c, fmt.Errorf("%s is not one of the %d in an earlier %s", diag.Quote(name), len(lists), header)
		}
		c.Weights = lists[k]
	}
	if !known {
		return c, diag.Unsupported("unknown cone " + diag.Quote(p.fields[0]))
	}
	c.Kind = kind
	return c, c.Check()
}

func (p *parser) matrices(list *matrixList) error {
	list.line = p.src.LineNumber
	return p.list(1, func() error {
		side, err := p.whole(0)
		switch {
		case err != nil:
			return err
		case side == 0:
			return errors.New("a matrix has the size 0")
		}
		if err := p.src.Budget.Reserve(int64(side)*int64(side), budget.VariableBytes+budget.ArgumentBytes); err != nil {
			return err
		}
		list.sides, list.firsts = store.Push(list.sides, side), store.Push(list.firsts, list.size)
		list.size += triangle(side, 0)
		return p.src.Budget.AddPart(budget.RecordBytes)
	})
}

// triangle returns the place of an entry in a lower triangle, numbered row after row.
func triangle(i, j int) int { return max(i, j)*(max(i, j)+1)/2 + min(i, j) }

func (p *parser) integerList() error {
	return p.list(1, func() error {
		j, err := p.index(0, p.variables.size, "variable")
		p.integers = store.Push(p.integers, j)
		return cmp.Or(err, p.src.Budget.AddPart(budget.RecordBytes))
	})
}
