// Paper reruns Examples 8 and 9 of Alavian and Rotkowitz with the plain iterations (3)
// and (7). It prints the claims that docs/paper.md discusses, draws the counterparts
// of Figures 1 to 9, and writes every run as CSV.
package main

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/miadmm/admm/internal/support/chart"
)

func main() {
	out := flag.String("out", "paper-results", "the `folder` for the figures and data")
	flag.Parse()
	d := design{largest: 100, samples: 20, beyond: []int{10, 30, 100, 300, 1000}, beyondSamples: 10}
	if err := run(context.Background(), d, *out, os.Stdout, os.Stderr); err != nil {
		log.Fatal(err)
	}
	fmt.Println("\nFigures and data are in", *out)
}

func run(ctx context.Context, d design, out string, stdout, stderr io.Writer) error {
	if err := os.MkdirAll(out, 0o755); err != nil {
		return err
	}
	tick := progressBar(stderr, len(barriers)*d.trials())
	var summary bytes.Buffer
	for _, f := range barriers {
		s, err := d.run(ctx, f, tick)
		if err != nil {
			return err
		}
		var table bytes.Buffer
		s.summarize(&summary)
		s.writeCSV(&table)
		if err := errors.Join(
			os.WriteFile(filepath.Join(out, f.name+".csv"), table.Bytes(), 0o644),
			chart.Save(filepath.Join(out, f.name+"-3-6.png"), 2, s.example8(d.largest)...),
			chart.Save(filepath.Join(out, f.name+"-7-9.png"), 2, s.example9()...),
		); err != nil {
			return err
		}
	}
	_, err := summary.WriteTo(stdout)
	return errors.Join(err, chart.Save(filepath.Join(out, "figures-1-2.png"), 2, shapes()...))
}

// progressBar returns a function to call after each of total steps.
func progressBar(w io.Writer, total int) func() {
	const width = 40
	done := 0
	return func() {
		done++
		if done*width/total > (done-1)*width/total {
			fmt.Fprintf(w, "\r[%-*s] %3d%%", width, strings.Repeat("#", done*width/total), 100*done/total)
		}
	}
}
