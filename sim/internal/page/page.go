// Package page writes reports as one HTML file with no script and no outside resource.
// Every string that it is given stays text. Charts are inline SVG, so that they follow the
// page's light or dark colours and show their values under the pointer.
package page

import (
	"embed"
	"html/template"
	"io"
	"strings"
)

// Page is a report. Its finding comes first.
type Page struct {
	Title    string   // of the window, and at the top of the page
	Facts    []string // beside the title, such as "12 routers"
	Notices  []string // what a reader must know before trusting the rest
	Question string
	Headline string // the finding, in one sentence
	Lead     string
	Hints    []string // why a result may surprise
	Figures  []Figure
	Sections []Section
	Footer   string
}

// Figure is a key number under the headline.
type Figure struct{ Value, Label string }

// Section is a heading, a paragraph, and cards that flow side by side. One without blocks is left out.
type Section struct {
	Title, Text string
	Blocks      []Block
}

// Block is a card: a Chart, Bars, Table, Listing or Drawing.
type Block interface {
	render() (template.HTML, error)
}

// Bars compares a few values, as bars from zero.
type Bars struct {
	Title, Note string
	Rows        []Bar
}

// Bar is a row of Bars. Text is the value as it is shown.
type Bar struct {
	Label, Text string
	Value       float64
	Highlight   bool
}

// Table is rows under a heading. Its first TextColumns are aligned left, and the rest right.
type Table struct {
	Title, Note string
	Wide        bool // it takes a whole row of the page
	TextColumns int
	Heading     []string
	Rows        [][]string
}

// Listing is preformatted text, folded away under its title.
type Listing struct{ Title, Text string }

// Drawing is a wide card of markup from the caller's own html/template.
type Drawing struct {
	Title, Note string
	HTML        template.HTML
}

func (b Bars) render() (template.HTML, error)    { return execute("bars", b) }
func (t Table) render() (template.HTML, error)   { return execute("table", t) }
func (l Listing) render() (template.HTML, error) { return execute("listing", l) }
func (d Drawing) render() (template.HTML, error) { return execute("drawing", d) }

// Percent is the length of a bar, against the longest.
func (b Bars) Percent(row Bar) float64 {
	longest := 0.0
	for _, other := range b.Rows {
		longest = max(longest, other.Value)
	}
	if !(longest > 0) {
		return 0
	}
	return round(100 * row.Value / longest)
}

//go:embed page.html page.css
var files embed.FS

var templates = template.Must(template.ParseFS(files, "page.html"))

func execute[T Bars | Table | Listing | Drawing | chartView](name string, view T) (template.HTML, error) {
	var out strings.Builder
	err := templates.ExecuteTemplate(&out, name, view)
	return template.HTML(out.String()), err
}

// Cards renders the section's blocks.
func (s Section) Cards() ([]template.HTML, error) {
	var cards []template.HTML
	for _, block := range s.Blocks {
		card, err := block.render()
		if err != nil {
			return nil, err
		}
		cards = append(cards, card)
	}
	return cards, nil
}

// Write writes the page.
func (p Page) Write(w io.Writer) error {
	style, err := files.ReadFile("page.css")
	if err != nil {
		return err
	}
	return templates.ExecuteTemplate(w, "page", struct {
		Page
		Style template.CSS
	}{p, template.CSS(style)})
}
