package admm

import (
	"math"
	"math/rand/v2"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/support/crew"
)

const (
	// moveWork, divided by the model's size, is the passes over it that one restart may
	// spend on polished moves: some tens of milliseconds. With one continuous variable,
	// plugging in from a shifted x does better, and moves get a hundredth of that.
	moveWork = 10_000_000
	// maxPlugged values of a set are all plugged in; of more, only the neighbours.
	maxPlugged = 32
	// maxAlternations of plugging in and polishing, which end by themselves long before.
	maxAlternations = 100
)

// improve is local search on the true objective, from the restart's best point.
func (r *runner) improve() error {
	it := r.it
	r.trial.set(&r.walk)
	if _, err := r.tryTrial(); err != nil {
		return err
	}
	for range maxAlternations {
		if r.trial.set(&r.walk); !r.plugIn(&r.trial) {
			break
		}
		if better, err := r.tryTrial(); err != nil {
			return err
		} else if !better {
			break
		}
	}
	budget := moveWork / it.size()
	if it.n == 1 && !it.sets.grouped() {
		budget /= 100
	}
	if it.env.Frozen {
		budget = min(budget, 20*r.length) // a Resolver's work is bounded by its iterations
	}
	for failures, end := 0, it.env.Passes+budget; it.m > 0 && failures < 4*it.m && it.env.Passes < end; failures++ {
		r.trial.set(&r.walk)
		for range 1 + r.rng.IntN(2) {
			it.sets.move(r.trial.Z, r.rng)
		}
		if better, err := r.tryTrial(); err != nil {
			return err
		} else if better {
			failures = 0
		}
	}
	return nil
}

// tryTrial polishes the trial point, and keeps it if it is better.
func (r *runner) tryTrial() (better bool, err error) {
	if err := r.polish(&r.trial); err != nil {
		return false, err
	}
	if better = r.trial.beats(&r.walk); better {
		r.walk.set(&r.trial)
	}
	return better, nil
}

// plugIn gives each coordinate in turn the value that is best for the true f at
// c's x, and reports whether any changed. This is where f, which (8) does not see,
// decides between values.
func (r *runner) plugIn(c *candidate) (changed bool) {
	it := r.it
	it.value(c.Point)
	for k := range it.sets {
		s := &it.sets[k]
		for j := s.first; j < s.end && s.group.kind == single && s.domain.Pointwise(); j++ {
			if (j%crew.Chunk == 0 || !it.f.IsSeparable()) && it.env.Ctx.Err() != nil {
				return changed
			}
			changed = it.plugCoordinate(c.Point, j, &s.Set) || changed
		}
	}
	return changed
}

func (it *iterate) plugCoordinate(p Point, j int, s *Set) bool {
	current := s.level(p.Z[j])
	best, least := current, it.price(j)
	first, last := 0, int(s.size())-1
	if last >= maxPlugged {
		first, last = max(0, current-1), min(last, current+1)
	}
	for level := first; level <= last; level++ {
		if level == current {
			continue
		}
		it.plug(p, j, s.value(level))
		if price := it.price(j); price.excess < least.excess || price.excess == least.excess && price.value < least.value {
			best, least = level, price
		}
	}
	it.plug(p, j, s.value(best))
	return best != current
}

// plug changes z_j, and it.g with it.
func (it *iterate) plug(p Point, j int, z float64) {
	change := z - p.Z[j]
	p.Z[j] = z
	rows, d := it.dt.Row(j)
	for k, i := range rows {
		if it.lookupOf(int(i)) != nil {
			it.g[i] = it.row(int(i), p.X, p.Z)
		} else {
			it.g[i] += change * d[k]
		}
	}
}

// A price is a part of f: first how far it is outside its domain, then its value.
type price struct{ excess, value float64 }

func (p *price) add(value, violation float64) {
	switch {
	case math.IsInf(value, 1):
		p.excess += violation + tolerance
	case violation > tolerance/2:
		p.excess, p.value = p.excess+violation, p.value+value
	default:
		p.value += value
	}
}

// price returns the part of f at it.g that depends on z_j.
func (it *iterate) price(j int) (sum price) {
	rows, _ := it.dt.Row(j)
	block, counted := &it.f.Blocks[0], -1
	for _, row := range rows {
		i := int(row)
		if i >= block.Hi {
			block = &it.f.Blocks[it.f.Find(i)]
		}
		if block.Separable != nil {
			value, distance := block.Separable.RelaxedAt(i, it.g[i])
			sum.add(value, distance/it.scaleOf(i))
		} else if block.Lo != counted {
			value, distance := block.Coupled.Relaxed(it.g[block.Lo:block.Hi])
			sum.add(value, distance/it.scaleOf(i))
			counted = block.Lo
		}
	}
	return sum
}

// move changes z to a random neighbour within the product.
func (z product) move(dst []float64, rng *rand.Rand) {
	if len(dst) == 0 {
		return
	}
	j := rng.IntN(len(dst))
	s := z.at(j)
	whole := dst[j-(j-s.first)%s.width:][:s.width]
	switch n := s.group.most; s.group.kind {
	case single:
		dst[j] = s.value(s.neighbour(s.level(dst[j]), rng))
	case permutation:
		a, b := whole[rng.IntN(n)*n:][:n], whole[rng.IntN(n)*n:][:n]
		for k := range a {
			a[k], b[k] = b[k], a[k]
		}
	case counted:
		s.moveCounted(whole, rng)
	}
}

// neighbour returns another level: any of a few, or a near one of many.
func (s *Set) neighbour(level int, rng *rand.Rand) int {
	size := int(s.size())
	if size <= maxPlugged {
		return (level + 1 + rng.IntN(max(1, size-1))) % size
	}
	return min(max(level+(1+int(rng.ExpFloat64()))*(1-2*rng.IntN(2)), 0), size-1)
}

// moveCounted switches one coordinate off, one on, or both, as the count allows.
func (s *Set) moveCounted(z []float64, rng *rand.Rand) {
	on := nonzeros(z, 1)
	pick := func(count int, nonzero bool) int {
		for k, skip := 0, rng.IntN(count); ; k++ {
			if (z[k] != 0) == nonzero {
				if skip--; skip < 0 {
					return k
				}
			}
		}
	}
	switch kind := rng.IntN(3); {
	case on < s.group.most && (kind == 0 || on == 0 || s.domain.Kind == qp.Continuous):
		z[pick(len(z)-on, false)] = s.hi
	case on > s.leastToTry() && (kind == 1 || on == len(z)):
		z[pick(on, true)] = 0
	case on > 0 && on < len(z):
		from, to := pick(on, true), pick(len(z)-on, false)
		z[from], z[to] = 0, z[from]
	}
}
