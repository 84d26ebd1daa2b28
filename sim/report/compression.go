package report

import (
	"fmt"

	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/internal/page"
)

// compressing is the directions of links that compress and carried packets, with their sums.
type compressing struct {
	links               []sim.LinkResult
	sent, plain, resent uint64
}

func compressingLinks(result *sim.Result) (c compressing) {
	for _, l := range result.Links {
		if l.Compression != nil && l.Bytes+l.Compression.PlainBytes > 0 {
			c.links = append(c.links, l)
			c.sent, c.plain, c.resent = c.sent+l.Bytes, c.plain+l.Compression.PlainBytes, c.resent+l.Compression.Resent
		}
	}
	return c
}

func (c compressing) finding() string {
	if c.plain == 0 {
		return ""
	}
	return fmt.Sprintf("Links that compress sent %s in place of %s: %s of the bytes.", size(c.sent), size(c.plain), share(c.sent, c.plain))
}

func (c compressing) section() page.Section {
	section := page.Section{Title: "Link compression"}
	if c.plain == 0 {
		return section
	}
	section.Text = "“Sent” includes control messages and packets sent again. Compressing takes no simulated time."
	if c.resent > 0 {
		section.Text += " In all, " + counted(c.resent, "packet was", "packets were") + " sent again plain."
	}
	table := page.Table{Title: "Each direction", Wide: true, TextColumns: 1,
		Heading: []string{"direction", "plain", "sent", "of plain", "control messages", "not restored", "sent again"}}
	if len(c.links) > maxRows {
		table.Note = fmt.Sprintf("The %d of %s that had the most to send.", maxRows, count(len(c.links)))
	}
	for _, i := range first(ranked(len(c.links), func(i int) uint64 { return c.links[i].Compression.PlainBytes }), maxRows) {
		l, counts := c.links[i], c.links[i].Compression
		table.Rows = append(table.Rows, []string{l.From + " → " + l.To, size(counts.PlainBytes), size(l.Bytes), share(l.Bytes, counts.PlainBytes),
			count(counts.Control), count(counts.Missed), count(counts.Resent)})
	}
	section.Blocks = []page.Block{page.Bars{Title: "Bytes on all links that compress", Note: "Less is better.", Rows: []page.Bar{
		{Label: "plain", Text: size(c.plain), Value: float64(c.plain)},
		{Label: "sent", Text: size(c.sent), Value: float64(c.sent), Highlight: true},
	}}, table}
	return section
}
