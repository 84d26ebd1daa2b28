package cli

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/scenario"
)

// maxRouterRows bounds each table of routers; --json has them all.
const maxRouterRows = 12

// printRouters compares the routers, if the scenario makes them differ.
func (a *process) printRouters(sc *scenario.Scenario, r *sim.Result) {
	if sc.RoutersDiffer() {
		a.printRouterTables(sc, r)
		a.printProcessing(r)
	}
}

func (a *process) printRouterTables(sc *scenario.Scenario, r *sim.Result) {
	bytes := map[string]int{}
	for _, table := range r.Measured.Routers {
		bytes[table.Name] = table.Bytes
	}
	var nodes []int
	for i, node := range r.Nodes {
		if bytes[node.Name] > 0 || len(bytes) == 0 {
			nodes = append(nodes, i)
		}
	}
	a.printf("\nEach router's own FIB, at the end")
	if len(nodes) > maxRouterRows {
		slices.SortStableFunc(nodes, func(i, j int) int {
			x, y := &r.Nodes[i], &r.Nodes[j]
			return cmp.Or(cmp.Compare(bytes[y.Name], bytes[x.Name]), cmp.Compare(y.FIBPrefixes, x.FIBPrefixes))
		})
		nodes = slices.Delete(nodes, maxRouterRows/2, len(nodes)-maxRouterRows/2)
	}
	if len(nodes) < len(r.Nodes) {
		a.printf(" (%d of %s, with the largest and the smallest)", len(nodes), formatCount(len(r.Nodes)))
	}
	a.printf(":\n")
	limited := slices.ContainsFunc(nodes, func(i int) bool { return sc.Nodes[i].FIBMemory > 0 })
	rows := [][]string{{"router", "table", "prefixes", "size"}}
	if limited {
		rows[0] = append(rows[0], "misses", "of lookups")
	}
	for _, i := range nodes {
		node := &r.Nodes[i]
		row := []string{node.Name, string(sc.KindOfTable(i)), formatCount(node.FIBPrefixes), "-"}
		if sc.Nodes[i].Aggregate {
			row[1] += ", aggregated"
		}
		if size, measured := bytes[node.Name]; measured {
			row[3] = formatBytes(size)
		}
		if sc.Nodes[i].FIBMemory > 0 {
			row = append(row, formatCount(node.FIBMisses), percent(node.FIBMisses, node.FIBLookups))
		} else if limited {
			row = append(row, "-", "-")
		}
		rows = append(rows, row)
	}
	a.printTable(rows)
}

func (a *process) printProcessing(r *sim.Result) {
	nodes := slices.DeleteFunc(slices.Clone(r.Nodes), func(n sim.NodeResult) bool { return n.Processing == nil })
	if len(nodes) == 0 {
		return
	}
	a.printf("\nProcessing")
	if len(nodes) > maxRouterRows {
		a.printf(" (the %d busiest of %s routers)", maxRouterRows, formatCount(len(nodes)))
		slices.SortStableFunc(nodes, func(x, y sim.NodeResult) int {
			return cmp.Or(cmp.Compare(y.Processing.Dropped, x.Processing.Dropped), cmp.Compare(y.Processing.Utilization, x.Processing.Utilization))
		})
		nodes = nodes[:maxRouterRows]
	}
	a.printf(":\n")
	rows := [][]string{{"router", "FIB in slow memory", "lookup", "busy", "mean wait", "dropped", "of packets"}}
	for _, node := range nodes {
		p := node.Processing
		rows = append(rows, []string{node.Name, fmt.Sprintf("%.1f%%", 100*p.SlowShare), microseconds(p.Lookup),
			fmt.Sprintf("%.1f%%", 100*p.Utilization), microseconds(p.MeanWait), formatCount(p.Dropped), percent(p.Dropped, p.Arrived)})
	}
	a.printTable(rows)
}

func microseconds(ms float64) string { return fmt.Sprintf("%.3f µs", 1000*ms) }
