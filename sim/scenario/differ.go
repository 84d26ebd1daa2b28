package scenario

import "slices"

// HasOwnTable reports whether a node has any setting that shapes its own table, or that makes its size matter.
func (n *Node) HasOwnTable() bool {
	return n.FIB != "" || n.Aggregate || n.FIBMemory > 0 || n.Processing != nil
}

// RoutersDiffer reports whether the scenario gives any router a table of its own, or changes tables by churn.
func (s *Scenario) RoutersDiffer() bool {
	return len(s.StaticRoutes) > 0 || s.Routes != nil && s.Routes.Churn > 0 ||
		slices.ContainsFunc(s.Nodes, func(n Node) bool { return n.HasOwnTable() })
}
