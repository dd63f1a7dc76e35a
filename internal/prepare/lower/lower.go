// Package lower turns a composite into the form.
package lower

import (
	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/support/work"
)

// Lower returns the form of g.
func Lower(g *composite.Model, _ *work.Meter) *model.Model {
	return &model.Model{Composite: g, Terms: true}
}
