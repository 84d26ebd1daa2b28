package sweep

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/namefold/namefold/sim/internal/csvfile"
)

// Results is the state of a sweep's folder.
type Results struct {
	Runs   int       `json:"runs"`
	Done   int       `json:"done"`
	New    int       `json:"new"` // of those done, by this call
	Failed []Failure `json:"failed"`
	// Keys are the swept keys other than seed. Groups has each combination of their values, in order.
	Keys   []string `json:"keys"`
	Groups []Group  `json:"groups"`
	Hints  []Hint   `json:"hints,omitempty"`

	manifest *manifest
	records  []Record // by run
	axes     []axis   // of Keys

	columns        []string // the figures of results.csv
	consumerGroups []string // by name
}

// Failure is a run that ended in an error.
type Failure struct {
	Run      int    `json:"run"` // from 1
	Settings string `json:"settings"`
	Error    string `json:"error"`
}

// Group is the finished runs that differ only in their seed.
type Group struct {
	Values []string            `json:"values"`
	Runs   int                 `json:"runs"`
	Means  map[string]Estimate `json:"means"` // by column of results.csv, over the runs that define it
}

// Estimate is a mean over seeds.
type Estimate struct {
	Mean float64 `json:"mean"`
	// CI95 is half the width of the 95% confidence interval, by Student's t. It is nil for a single run.
	CI95 *float64 `json:"ci95"`
	// Runs is the number of runs that define the figure, and so are in the mean.
	Runs int `json:"runs"`
}

func estimate(samples []float64) Estimate {
	n := float64(len(samples))
	switch {
	case n == 1:
		return Estimate{Mean: samples[0], Runs: 1}
	case slices.Min(samples) == slices.Max(samples): // rounding would show a spread where there is none
		return Estimate{samples[0], new(0.0), len(samples)}
	}
	mean, deviation := stat.MeanStdDev(samples, nil)
	return Estimate{mean, new(distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975) * stat.StdErr(deviation, n)), len(samples)}
}

// parts gives the mean and the half-width, with NaN for what is not known.
func (g Group) parts(figure string) (mean, ci95 float64) {
	switch e, known := g.Means[figure]; {
	case !known:
		return math.NaN(), math.NaN()
	case e.CI95 == nil:
		return e.Mean, math.NaN()
	default:
		return e.Mean, *e.CI95
	}
}

// hasPartialMean reports whether a mean leaves out runs that do not define the figure.
func hasPartialMean(groups []Group, figure string) bool {
	return slices.ContainsFunc(groups, func(g Group) bool {
		e, known := g.Means[figure]
		return known && e.Runs < g.Runs
	})
}

func gather(m *manifest, records map[string]Record) *Results {
	r := &Results{Runs: len(m.Runs), Failed: []Failure{}, Keys: []string{}, manifest: m}
	for run, key := range m.Runs {
		record := records[key]
		r.records = append(r.records, record)
		if record.finished() {
			r.Done++
		} else if record.Error != "" {
			r.Failed = append(r.Failed, Failure{run + 1, Job{Settings: settings(m.Axes, run)}.String(), record.Error})
		}
	}
	for _, a := range m.Axes {
		if a.Key != seedKey {
			r.axes, r.Keys = append(r.axes, a), append(r.Keys, a.Key)
		}
	}
	r.columns, r.consumerGroups = columnsOf(m.Figures, r.records)
	r.Groups, r.Hints = r.groupBy(r.axes), gatherHints(m, r.records)
	return r
}

// groupBy averages over all axes but the given ones, which are in the manifest's order.
func (r *Results) groupBy(axes []axis) []Group {
	members := make([][]Record, combinations(axes))
	for run, record := range r.records {
		group, next := 0, 0
		for i, choice := range choices(r.manifest.Axes, run) {
			if next < len(axes) && axes[next].Key == r.manifest.Axes[i].Key {
				group, next = group*len(axes[next].Values)+choice, next+1
			}
		}
		if record.finished() {
			members[group] = append(members[group], record)
		}
	}
	groups := make([]Group, len(members))
	for i, records := range members {
		groups[i] = Group{Values: labels(axes, i), Runs: len(records), Means: map[string]Estimate{}}
		for _, name := range r.columns {
			var samples []float64
			for _, record := range records {
				if value, defined := record.Figures[name]; defined {
					samples = append(samples, value)
				}
			}
			if samples != nil {
				groups[i].Means[name] = estimate(samples)
			}
		}
	}
	return groups
}

func labels(axes []axis, run int) []string {
	all := make([]string, len(axes))
	for i, choice := range choices(axes, run) {
		all[i] = axes[i].Labels[choice]
	}
	return all
}

// Err says how many runs failed, or is nil.
func (r *Results) Err() error {
	if len(r.Failed) == 0 {
		return nil
	}
	const shown = 10
	var list strings.Builder
	for _, f := range r.Failed[:min(len(r.Failed), shown)] {
		fmt.Fprintf(&list, "\n  run %d (%s): %s", f.Run, f.Settings, f.Error)
	}
	return fmt.Errorf("%d of %d runs failed; they are tried again when the sweep is started again%s", len(r.Failed), r.Runs, list.String())
}

func writeLabels(table *csvfile.Writer, labels []string) {
	for _, label := range labels {
		if number, err := strconv.ParseFloat(label, 64); err == nil && number < 0 {
			table.Float(number) // as text it would be guarded like a formula
		} else {
			table.Text(label)
		}
	}
}

func (r *Results) writeRuns(w io.Writer) error {
	columns := []string{"run"}
	for _, a := range r.manifest.Axes {
		columns = append(columns, a.Key)
	}
	table := csvfile.NewWriter(w, append(columns, r.columns...)...)
	for run, record := range r.records {
		if !record.finished() {
			continue
		}
		writeLabels(table.Int(run+1), labels(r.manifest.Axes, run))
		for _, name := range r.columns {
			if value, defined := record.Figures[name]; defined {
				table.Float(value)
			} else {
				table.Empty()
			}
		}
		if err := table.End(); err != nil {
			return err
		}
	}
	return table.Err()
}

func (r *Results) writeMeans(w io.Writer) error {
	columns := append(slices.Clone(r.Keys), "runs")
	for _, name := range r.columns {
		columns = append(columns, name, name+"_ci95")
	}
	partial := slices.DeleteFunc(slices.Clone(r.columns), func(name string) bool { return !hasPartialMean(r.Groups, name) })
	for _, name := range partial {
		columns = append(columns, name+"_runs")
	}
	table := csvfile.NewWriter(w, columns...)
	for _, group := range r.Groups {
		if group.Runs == 0 {
			continue
		}
		writeLabels(table, group.Values)
		table.Int(group.Runs)
		for _, name := range r.columns {
			mean, ci95 := group.parts(name)
			table.Float(mean).Float(ci95)
		}
		for _, name := range partial {
			table.Int(group.Means[name].Runs)
		}
		if err := table.End(); err != nil {
			return err
		}
	}
	return table.Err()
}
