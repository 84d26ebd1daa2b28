package topology

import (
	"fmt"
	"strconv"
	"time"

	"github.com/namefold/namefold/internal/units"
	"github.com/namefold/namefold/internal/yamldoc"
)

// YAML returns the graph as the topology section of a scenario, which Parse also reads.
// What a link does not state is left to the scenario's defaults.
func (g *Graph) YAML() ([]byte, error) {
	number := func(value float64) string { return strconv.FormatFloat(value, 'f', -1, 64) }
	out := []byte("topology:\n  nodes:\n")
	for _, node := range g.Nodes {
		place := ""
		if node.Place != nil {
			place = ", x: " + number(node.Place.X) + ", y: " + number(node.Place.Y)
		}
		out = fmt.Appendf(out, "    - {name: %s%s%s}\n", yamldoc.Quote(node.Name), place, optionalKey("cache", node.Cache, strconv.Itoa))
	}
	if len(g.Links) > 0 {
		out = append(out, "  links:\n"...)
	}
	for _, l := range g.Links {
		if len(out) > yamldoc.MaxBytes {
			break
		}
		out = fmt.Appendf(out, "    - {from: %s, to: %s%s%s%s%s%s%s}\n", yamldoc.Quote(g.Nodes[l.From].Name), yamldoc.Quote(g.Nodes[l.To].Name),
			optionalKey("delay", l.Delay, units.FormatDuration), optionalKey("bandwidth", l.Bandwidth, units.FormatBitRate),
			optionalKey("queue", l.Queue, strconv.Itoa), optionalKey("loss", l.Loss, number), optionalKey("byte_loss", l.ByteLoss, number),
			optionalKey("cost", l.Cost, func(cost uint32) string { return number(float64(cost)) }))
	}
	if err := yamldoc.CheckSize(out); err != nil {
		return nil, fmt.Errorf("written out, this topology is %w; name its own file under topology.file instead", err)
	}
	return out, nil
}

func optionalKey[T any](key string, value *T, format func(T) string) string {
	if value == nil {
		return ""
	}
	return ", " + key + ": " + format(*value)
}

// yamlFile is the part of a scenario's syntax that Graph.YAML writes.
type yamlFile struct {
	Topology struct {
		Nodes []struct {
			Name  yamldoc.Word `key:"name,short"`
			X     *float64     `key:"x"`
			Y     *float64     `key:"y"`
			Cache *int         `key:"cache" max:"1e9"`
		} `key:"nodes,required"`
		Links []struct {
			From      yamldoc.Word   `key:"from,required"`
			To        yamldoc.Word   `key:"to,required"`
			Delay     *time.Duration `key:"delay"`
			Bandwidth *float64       `key:"bandwidth" unit:"bitrate"`
			Queue     *int           `key:"queue" max:"1e7"`
			Loss      *float64       `key:"loss" unit:"fraction"`
			ByteLoss  *float64       `key:"byte_loss" unit:"fraction"`
			Cost      *uint32        `key:"cost"`
		} `key:"links"`
	} `key:"topology,required"`
}

func (b *builder) readYAML(text string) error {
	root, err := yamldoc.Parse(b.file, []byte(text))
	if err != nil {
		return err
	}
	var file yamlFile
	if err := yamldoc.Decode(root, &file); err != nil {
		return fmt.Errorf("%w (a topology file holds plain nodes and links, as `namefold topo -o` writes them)", err)
	}
	for _, node := range file.Topology.Nodes {
		b.line = node.Name.Line
		var place *Point
		if (node.X == nil) != (node.Y == nil) {
			return b.errorf("a place needs both x and y")
		} else if node.X != nil {
			place = &Point{*node.X, *node.Y}
		}
		if err := b.addNode(node.Name.Text, place); err != nil {
			return err
		}
		b.Nodes[len(b.Nodes)-1].Cache = node.Cache
	}
	for _, l := range file.Topology.Links {
		b.line = l.From.Line
		link, err := b.linkBetween(l.From.Text, l.To.Text)
		if err != nil {
			return err
		}
		link.Delay, link.Bandwidth, link.Queue, link.Loss, link.Cost = l.Delay, l.Bandwidth, l.Queue, l.Loss, l.Cost
		link.ByteLoss = l.ByteLoss
		if err := b.addLink(link, nil); err != nil {
			return err
		}
	}
	return nil
}
