package main

import (
	"context"
	"fmt"
	"io"

	"github.com/miadmm/admm/micp"
)

// findPrices returns those of a solution, if they are wanted. Where there are none, it says why and returns nil.
func (c *command) findPrices(ctx context.Context, o outcome) *micp.Prices {
	if !c.prices || !o.result.Status.HasSolution() {
		return nil
	}
	found, err := o.model.Prices(ctx, o.result.X)
	if err != nil {
		fmt.Fprintf(c.stderr, "miadmm: warning: %v\n", err)
	}
	return found
}

// prices are a [micp.Prices] with its names, for a report.
type prices struct {
	Rows   []rowPrice `json:"rows"`
	Bounds values     `json:"bounds"`
}

type rowPrice struct {
	Name      string    `json:"name"`
	Index     int       `json:"index"`
	Price     *float64  `json:"price,omitempty"` // unless it is infinite
	Arguments []float64 `json:"arguments,omitempty"`

	price float64
}

// newPrices returns nil for nil.
func newPrices(m *micp.Model, found *micp.Prices) *prices {
	if found == nil {
		return nil
	}
	p := &prices{Rows: make([]rowPrice, len(found.Rows)), Bounds: newValues(m, found.Bounds)}
	for i, price := range found.Rows {
		p.Rows[i] = rowPrice{m.Constraints[i].Name, i, ifFinite(price), found.Cones[micp.Row(i)], price}
	}
	return p
}

// writeText writes those that are not zero. p may be nil.
func (p *prices) writeText(w io.Writer) {
	if p == nil {
		return
	}
	var ofRows values
	for _, row := range p.Rows {
		label := rowLabel(row.Name, row.Index)
		ofRows = append(ofRows, keyedValue{label, row.price})
		for k, price := range row.Arguments {
			ofRows = append(ofRows, keyedValue{fmt.Sprintf("%s[%d]", label, k), price})
		}
	}
	writeNonzeros(w, "Nonzero shadow prices", "-json", ofRows)
	writeNonzeros(w, "Nonzero reduced costs", "-json", p.Bounds)
}
