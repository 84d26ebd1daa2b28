package scenario

import (
	"cmp"
	"slices"

	"github.com/namefold/namefold/internal/yamldoc"
)

// HasCache reports whether the node's content store has any room.
func (n *Node) HasCache() bool { return n.Cache > 0 || n.CacheBytes > 0 }

// setCacheSize takes the keys cache and cache_bytes. A store has one size, which either key replaces.
func (n *Node) setCacheSize(packets, bytes *int) {
	if packets != nil || bytes != nil {
		n.Cache, n.CacheBytes = 0, 0
	}
	assign(&n.Cache, packets)
	assign(&n.CacheBytes, bytes)
}

type budgetKeys struct {
	yamldoc.Position
	Packets *int      `key:"packets" max:"1e9" doc:"The packets that the caches hold together."`
	Bytes   *int      `key:"bytes" unit:"bytes" max:"1e15" doc:"In place of packets: the bytes that they hold together."`
	By      string    `key:"by" enum:"uniform|degree|betweenness" doc:"Equal shares (default), or in proportion to each node's degree or betweenness."`
	Nodes   *selector `key:"nodes" doc:"The nodes that share it, but for those whose own entry states a size. Default all."`
}

// cacheBudget comes last among the steps, so that adding a budget changes no other rule's random draw.
func (r *resolver) cacheBudget() error {
	budget := r.doc.CacheBudget
	if budget == nil {
		return nil
	}
	if given(budget.Packets != nil, budget.Bytes != nil) != 1 {
		return budget.Errorf("cache_budget needs either packets or bytes")
	}
	nodes, err := r.chooseOrAll(budget.Nodes, budget.Position)
	if err != nil {
		return err
	}
	nodes = slices.DeleteFunc(nodes, func(i int) bool { return r.ownCacheSize[i] })
	if len(nodes) == 0 {
		return budget.Errorf("no node is left to share cache_budget: each states its own cache or cache_bytes under topology.nodes")
	}
	slices.Sort(nodes)
	weights, err := r.budgetWeights(nodes)
	if err != nil {
		return err
	}
	shares := apportion(*cmp.Or(budget.Packets, budget.Bytes), weights)
	r.later(func() {
		for i, node := range nodes {
			if budget.Packets != nil {
				r.Nodes[node].setCacheSize(&shares[i], nil)
			} else {
				r.Nodes[node].setCacheSize(nil, &shares[i])
			}
		}
	})
	return nil
}

func (r *resolver) budgetWeights(nodes []int) ([]float64, error) {
	budget := r.doc.CacheBudget
	weights := slices.Repeat([]float64{1}, len(nodes))
	if budget.By == "" || budget.By == "uniform" {
		return weights, nil
	}
	values, err := r.centralities(budget.By, budget.Position)
	if err != nil {
		return nil, err
	}
	for i, node := range nodes {
		weights[i] = values[node]
	}
	if slices.Max(weights) == 0 {
		return nil, budget.Errorf("cannot share cache_budget by %s, which is 0 for each of its nodes; use by: uniform", budget.By)
	}
	return weights, nil
}

// apportion splits total into whole numbers in proportion to the weights. What rounding down leaves
// goes to the largest remainders, and of equals to the first.
func apportion(total int, weights []float64) []int {
	var sum float64
	for _, w := range weights {
		sum += w
	}
	shares, remainders, left := make([]int, len(weights)), make([]float64, len(weights)), total
	for i, w := range weights {
		exact := float64(total) * w / sum
		shares[i] = min(int(exact), left)
		remainders[i], left = exact-float64(shares[i]), left-shares[i]
	}
	order := upTo(len(weights))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(remainders[b], remainders[a]) })
	for i := range left {
		shares[order[i%len(order)]]++
	}
	return shares
}

// Prefill says what a cache holds at time zero: the most requested names, or those of a list.
type Prefill struct {
	Position Position
	Names    string // the path of a name list; empty for the most requested
}

type prefillKeys struct {
	yamldoc.Position
	With  string        `key:"with,short" enum:"none|popular" doc:"popular: the names that consumers will ask for most."`
	Names *yamldoc.Word `key:"names" doc:"In place of with: a name list, the most wanted first."`

	resolved *Prefill
}

// prefills checks each prefill key, and finds its file.
func (r *resolver) prefills() (err error) {
	keys := []*prefillKeys{r.doc.Defaults.Prefill}
	for i := range r.doc.Topology.Nodes {
		keys = append(keys, r.doc.Topology.Nodes[i].Prefill)
	}
	for _, k := range keys {
		if k == nil {
			continue
		}
		if given(k.With != "", k.Names != nil) != 1 {
			return k.Errorf("prefill is none, popular or {names: FILE}")
		}
		if k.With != "none" {
			k.resolved = &Prefill{Position: Position(k.Position)}
		}
		if k.Names != nil {
			k.resolved.Names, err = r.input(*k.Names)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (m flowMap) prefill(p *Prefill) flowMap {
	switch {
	case p == nil:
		return m
	case p.Names == "":
		return m.raw("prefill", "popular")
	}
	return m.raw("prefill", flowMap{}.path("names", p.Names).String())
}
