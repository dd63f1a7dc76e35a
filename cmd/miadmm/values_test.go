package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/miadmm/admm/micp"
)

func TestValuesAreEncodedAsAMapIs(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	stems := []string{"x", "x", "<&>", `"`, `\`, "é", "\t", "\x7f", "\u2028"}
	edges := []float64{0, 1, 1e-6, 1e-7, 1e21, math.Nextafter(1e21, 0)}
	var list values
	byKey := map[string]float64{}
	for j := range 2000 {
		v := keyedValue{fmt.Sprint(stems[rng.IntN(len(stems))], j), rng.NormFloat64() * math.Pow10(rng.IntN(60)-30)}
		if j%2 == 0 {
			v.value = edges[rng.IntN(len(edges))]
		}
		list, byKey[v.key] = append(list, v), v.value
	}
	var got, want strings.Builder
	if err := newEncoder(&got).Encode(list); err != nil {
		t.Fatal(err)
	}
	if err := newEncoder(&want).Encode(byKey); err != nil {
		t.Fatal(err)
	}
	if got.String() != want.String() {
		t.Errorf("got  %.300s\nwant %.300s", &got, &want)
	}
}

func TestAVariableWithNoUsableNameGetsAKeyOfItsOwn(t *testing.T) {
	m := &micp.Model{Variables: []micp.Variable{{}, {Name: "=0="}, {Name: "\xff"}}}
	if got, want := fmt.Sprint(newValues(m, []float64{1, 2, 3})), `[{=0== 1} {=0= 2} {"\xff" 3}]`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
