package tracefile

import (
	"slices"
	"strings"
	"time"
	"unicode"
)

// heading is the words of a column's heading, in lower case: objectSize and object_size are the same.
type heading []string

func parseHeading(cell []byte) heading {
	var spaced strings.Builder
	previous := ' '
	for _, r := range string(cell) {
		if unicode.IsUpper(r) && unicode.IsLower(previous) {
			spaced.WriteByte(' ')
		}
		spaced.WriteRune(unicode.ToLower(r))
		previous = r
	}
	return strings.FieldsFunc(spaced.String(), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

func (t *table) heading(column int) heading { return parseHeading(cellAt(t.header, column)) }

func (h heading) isOneOf(headings []string) bool {
	return slices.Contains(headings, strings.Join(h, ""))
}

func (h heading) mentions(words []string) bool {
	return slices.ContainsFunc(h, func(word string) bool { return slices.Contains(words, word) })
}

// A role is what a column may be for.
type role struct {
	key    string   // under the consumer's columns
	exact  []string // headings that are certain
	words  []string // in a heading that is likely
	unless []string // words that rule a heading out
}

func (r role) isLikely(h heading) bool { return h.mentions(r.words) && !h.mentions(r.unless) }

var (
	nameRole = role{
		key: "name",
		exact: strings.Fields(`name names prefix prefixes interest url urls uri uris path paths endpoint resource csuristem requesturi requesturl
			object objects obj objectid objid oid objectname key keys cachekey content contentid contentname item itemid
			file fileid filename page pageid video videoid movieid block blockid lbn lba`),
		words: strings.Fields("name url uri path object obj key content item file page video movie photo block id request"),
		unless: strings.Fields(`size bytes length len type time timestamp count referer referrer user client customer session host server node
			method status agent trace tenant op operation`),
	}
	timeRole = role{
		key:    "time",
		exact:  strings.Fields("time timestamp ts t datetime epoch seconds unixtime timelocal"),
		words:  strings.Fields("time timestamp ts date datetime unix epoch arrival"),
		unless: strings.Fields("response elapsed duration taken firstbyte latency service live zone upstream processing"),
	}
	sizeRole = role{
		key:    "size",
		exact:  strings.Fields("size bytes length objectsize objsize valuesize filesize contentlength sizebytes scbytes"),
		words:  strings.Fields("size bytes length len"),
		unless: strings.Fields("key header cs kb kib mb mib gb gib bits"),
	}
	clientRole = role{
		key:    "client",
		exact:  strings.Fields("client clientid clientip cip user userid uid ip remoteaddr remotehost src srcip source consumer node receiver"),
		words:  strings.Fields("client user ip host remote addr address"),
		unless: strings.Fields("agent server port dst destination"),
	}
	// vagueHeadings may as well number the rows.
	vagueHeadings = strings.Fields("id ids request requests")
	hostHeadings  = strings.Fields("domain domains domainname rootdomain fqdn site sites website websites origin origins qname query host hosts hostname")
	// Under a heading with one of webWords, what starts with a slash is a path rather than an NDN URI.
	webWords = strings.Fields("url urls path paths endpoint resource page stem")
)

// unit returns the unit that a heading such as time_ms states, or 0.
func (h heading) unit() time.Duration {
	for unit, words := range map[time.Duration]string{
		time.Second: "s sec secs seconds", time.Millisecond: "ms msec millis milliseconds", time.Microsecond: "us µs usec micros microseconds",
		time.Nanosecond: "ns nsec nanos nanoseconds", time.Minute: "min minutes", time.Hour: "h hours",
	} {
		if len(h) > 0 && slices.Contains(strings.Fields(words), h[len(h)-1]) {
			return unit
		}
	}
	return 0
}
