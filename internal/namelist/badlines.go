package namelist

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/namefold/namefold/internal/textfile"
)

// maxListedLines is how many bad lines a message describes; the rest are counted.
const maxListedLines = 10

type badLines struct {
	count     int
	listed    []*textfile.LineError
	looksLike string // by the first listed line that tells
}

// otherForms are files that people give in place of a list.
var otherForms = []struct {
	line *regexp.Regexp
	name string
}{
	{regexp.MustCompile(`^\s*<[a-zA-Z!?]`), "HTML or XML, such as the page that shows a list"},
	{regexp.MustCompile(`^\s*(\{|\[\s*($|["{])|"[^"]*"\s*:)`), "JSON; take the names out with a tool such as jq"},
	{regexp.MustCompile(`\[\d+/\w+/\d+:.*\] "|^\d+\.\d+\s+\d+\s+\S+\s+[A-Z_]+/\d+`), "a request log, which a consumer takes as its trace"},
	{regexp.MustCompile(`^[\d\s.,;]+$`), "numbers; a consumer takes a list of ids as its trace"},
	{regexp.MustCompile(`^\s*- |^\w+:(\s|$)`), "YAML"},
	{regexp.MustCompile(`^[\w-]+\s*=`), "a program's settings"},
}

func (b *badLines) add(text []byte, err *textfile.LineError) {
	b.count++
	if b.count > maxListedLines {
		return
	}
	b.listed = append(b.listed, err)
	for _, form := range otherForms {
		if b.looksLike == "" && form.line.Match(text) {
			b.looksLike = form.name
		}
	}
}

// report takes the number of lines that gave a name.
func (b *badLines) report(file string, good int, opts Options) error {
	if b.count == 0 {
		return nil
	}
	var numbers []string
	var errs []error
	for _, err := range b.listed {
		numbers, errs = append(numbers, strconv.Itoa(err.Line)), append(errs, err)
	}
	if b.count > len(b.listed) {
		numbers = append(numbers, "...")
	}
	counted := "1 bad line"
	if b.count > 1 {
		counted = fmt.Sprintf("%d bad lines (%s)", b.count, strings.Join(numbers, ", "))
	}
	mostAreBad := b.count > good && b.count > 1
	if opts.SkipInvalid && !mostAreBad {
		opts.Warnf("skipped %s; %v", counted, b.listed[0])
		return nil
	}
	advice := fmt.Sprintf("Give --skip-invalid to skip other lines, or %s if the names are a column of a table", opts.columnFlag())
	if mostAreBad {
		advice = fmt.Sprintf("That is most of it (%d gave a name), which --skip-invalid does not skip. ", good)
		if b.looksLike != "" {
			advice += "It looks like " + b.looksLike
		} else {
			advice += fmt.Sprintf("It looks like prose or an unknown form; give %s if the names are a column of a table", opts.columnFlag())
		}
	}
	return fmt.Errorf("%w\n%s has %s. A name is an NDN URI (/ndn/edu/ucla), a host (example.com) or a URL.\n%s",
		errors.Join(errs...), file, counted, advice)
}
