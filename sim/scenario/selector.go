package scenario

import (
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"

	"github.com/namefold/namefold/internal/suggest"
	"github.com/namefold/namefold/internal/yamldoc"
)

// countChosen notes that a rule stands for so many nodes or links.
func (r *resolver) countChosen(at yamldoc.Position, count int) error {
	r.chosen += count
	if r.chosen > maxChosen {
		return at.Errorf("the scenario's entries choose more than the limit of %d nodes and links in all", maxChosen)
	}
	return nil
}

// chooseOrAll is choose for a key that may be left out of the entry at a position.
func (r *resolver) chooseOrAll(s *selector, at yamldoc.Position) ([]int, error) {
	if s == nil {
		return upTo(len(r.nodes)), r.countChosen(at, len(r.nodes))
	}
	return r.choose(s)
}

// choose returns the nodes of a selector, each once and never none.
func (r *resolver) choose(s *selector) ([]int, error) {
	if s.Among == nil && s.Match == nil && s.Except == nil && s.Top == 0 && s.By == "" && s.Random == 0 {
		return nil, s.Errorf("no node is given; write a name, a list, all, leaves or {random: n}")
	}
	nodes, err := r.named(s.Among)
	if err != nil {
		return nil, err
	}
	if s.Among == nil {
		nodes = upTo(len(r.nodes))
	}
	nodes, err = r.narrow(nodes, s)
	if err != nil {
		return nil, err
	}
	if len(nodes) == 0 {
		return nil, s.Errorf("no node fits this choice (a leaf is a node with exactly one neighbour)")
	}
	nodes, err = r.top(nodes, s)
	if err != nil {
		return nil, err
	}
	if s.Random > len(nodes) {
		return nil, s.Errorf("cannot draw %d nodes from %d", s.Random, len(nodes))
	}
	if s.Random > 0 {
		nodes = r.draw(nodes, s.Random)
	} else if len(nodes) < cap(nodes)/2 {
		nodes = slices.Clone(nodes) // or a narrow choice would keep room for every node
	}
	return nodes, r.countChosen(s.Position, len(nodes))
}

func (r *resolver) narrow(nodes []int, s *selector) ([]int, error) {
	if s.Match != nil {
		wildcards := strings.NewReplacer(`\*`, ".*", `\?`, ".")
		pattern, err := regexp.Compile("^" + wildcards.Replace(regexp.QuoteMeta(s.Match.Text)) + "$")
		if err != nil {
			return nil, s.Match.Errorf("match: %w", err)
		}
		nodes = slices.DeleteFunc(nodes, func(i int) bool { return !pattern.MatchString(r.nodes[i].Name) })
	}
	if s.Except == nil {
		return nodes, nil
	}
	except, err := r.named(s.Except)
	excluded := r.marks(except)
	return slices.DeleteFunc(nodes, func(i int) bool { return excluded[i] }), err
}

// named resolves names and the words all and leaves. A node that is called by one of those words wins.
func (r *resolver) named(words []yamldoc.Word) ([]int, error) {
	var nodes []int
	seen := map[int]bool{}
	for _, word := range words {
		var found []int
		switch i, known := r.index.Find(word.Text); {
		case known:
			found = []int{i}
		case word.Text == "all":
			found = upTo(len(r.nodes))
		case word.Text == "leaves":
			found = r.leaves()
		default:
			return nil, r.unknownNode(word, "all", "leaves")
		}
		if len(words) == 1 {
			return found, nil
		}
		for _, i := range found {
			if !seen[i] {
				seen[i], nodes = true, append(nodes, i)
			}
		}
	}
	return nodes, nil
}

func (r *resolver) unknownNode(word yamldoc.Word, rules ...string) error {
	var names []string
	for _, node := range r.nodes {
		names = append(names, node.Name)
	}
	return word.Errorf("unknown node %q; %s", word.Text, suggest.Hint(word.Text, append(names, rules...)))
}

// draw picks count of the candidates. Drawing more with the same seed keeps the earlier picks,
// so that a sweep over the count compares like with like.
func (r *resolver) draw(candidates []int, count int) []int {
	r.shuffle(candidates)
	return slices.Sorted(slices.Values(candidates[:count]))
}

// shuffle uses a stream of its own each time.
func (r *resolver) shuffle(candidates []int) {
	r.draws++
	random := rand.New(rand.NewPCG(r.Seed, r.draws))
	random.Shuffle(len(candidates), func(i, j int) { candidates[i], candidates[j] = candidates[j], candidates[i] })
}

func upTo(n int) []int {
	indexes := make([]int, n)
	for i := range indexes {
		indexes[i] = i
	}
	return indexes
}
