package deltastore

// A tree is an AVL tree of ids. It knows nothing of the strings: a search
// records its way in a path, and insert hangs the next id at the end of that.
type tree struct {
	nodes []node
	root  link
}

type side uint8

const (
	left side = iota
	right
)

func (s side) other() side { return 1 - s }

// A link is an id plus one. In a node, its top bit says that its side is the taller.
type link uint32

const (
	none   link = 0
	taller link = 1 << 31
)

func (l link) id() int { return int(l) - 1 }

type node [2]link

func (n *node) child(s side) link       { return n[s] &^ taller }
func (n *node) setChild(s side, l link) { n[s] = n[s]&taller | l }
func (n *node) leans(s side) bool       { return n[s]&taller != 0 }
func (n *node) level()                  { n[left], n[right] = n.child(left), n.child(right) }

// maxHeight exceeds that of any AVL tree of maxStrings nodes, which is 1.44 log2 of them.
const maxHeight = 46

func (t *tree) node(l link) *node { return &t.nodes[l.id()] }

func (t *tree) insert(p *path) {
	t.nodes = append(withRoom(t.nodes, 1), node{})
	t.attach(p, p.length, link(len(t.nodes)))
	for depth := p.length - 1; depth >= 0; depth-- {
		n, grown := t.node(p.links[depth]), p.sides[depth]
		switch {
		case n.leans(grown.other()):
			n.level()
			return
		case n.leans(grown):
			t.attach(p, depth, t.rebalance(p.links[depth], grown))
			return
		}
		n[grown] |= taller
	}
}

// attach puts a subtree in the place at the given depth of p.
func (t *tree) attach(p *path, depth int, subtree link) {
	if depth == 0 {
		t.root = subtree
	} else {
		t.node(p.links[depth-1]).setChild(p.sides[depth-1], subtree)
	}
}

// rebalance mends a subtree whose heavy side is taller by two, and returns its new top.
func (t *tree) rebalance(top link, heavy side) link {
	light := heavy.other()
	n := t.node(top)
	child := t.node(n.child(heavy))
	single := child.leans(heavy)
	n.level()
	child.level()
	if !single {
		grandchild := t.node(child.child(light))
		n[light] |= grandchild[heavy] & taller
		child[heavy] |= grandchild[light] & taller
		grandchild.level()
		n.setChild(heavy, t.lift(n.child(heavy), light))
	}
	return t.lift(top, heavy)
}

// lift rotates top's child on the given side into its place, and returns that child.
func (t *tree) lift(top link, s side) link {
	child := t.node(top).child(s)
	t.node(top).setChild(s, t.node(child).child(s.other()))
	t.node(child).setChild(s.other(), top)
	return child
}
