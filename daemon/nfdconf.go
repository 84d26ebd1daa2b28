package daemon

import (
	"cmp"
	"fmt"
	"log/slog"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/namefold/namefold/daemon/internal/infofile"
	"github.com/namefold/namefold/daemon/internal/nfdstrategy"
	"github.com/namefold/namefold/extend"
	"github.com/namefold/namefold/ndn"
)

// nfdOpening matches a file that starts, after any comments of YAML's, with a comment of NFD's
// or with a word that YAML would follow with a colon.
var nfdOpening = regexp.MustCompile(`^(\s*#.*\n)*\s*(;|(general|log|forwarder|tables|face_system|authorizations|rib)\s+[{;])`)

// nfdReader lays an nfd.conf over a Config. It keeps its first error.
type nfdReader struct {
	name       string
	config     *Config
	interfaces func() ([]netInterface, error)
	read       map[*infofile.Node]bool
	warnings   []string
	err        error
}

func readNFDConfig(name, text string, config *Config, logger *slog.Logger) error {
	r := nfdReader{name: name, config: config, interfaces: systemInterfaces}
	if err := r.parse(text); err != nil {
		return err
	}
	for _, warning := range r.warnings {
		cmp.Or(logger, slog.Default()).Warn(warning)
	}
	return nil
}

func (r *nfdReader) parse(text string) error {
	root, err := infofile.Parse(r.name, text)
	if err != nil {
		return err
	}
	r.read = map[*infofile.Node]bool{}
	general, faces := r.take(root, "general"), r.take(root, "face_system")
	rib := r.take(root, "rib")
	r.checkUser(general)
	authorizations := r.take(root, "authorizations")
	r.checkAuthorizations(authorizations)
	r.checkRIBSecurity(rib)
	r.checkRegistrationIsOpen(authorizations, rib)
	r.config.Readvertise = r.flag(rib, "readvertise_nlsr", false)
	r.readLog(r.take(root, "log"))
	r.onlyDefault(r.take(root, "forwarder"), "default_hop_limit", "0")
	r.readTables(r.take(root, "tables"))
	r.readFaces(faces)
	for _, section := range root.Children {
		if !r.read[section] { // it could be a misspelt section on security
			r.fail(section, "NFD has no such section")
		}
		r.warnOfUnread(section, section.Key)
	}
	return r.err
}

func (r *nfdReader) fail(at *infofile.Node, format string, args ...any) {
	if r.err == nil {
		r.err = fmt.Errorf("%s:%d: %.80q: %s", r.name, at.Line, at.Key, fmt.Sprintf(format, args...))
	}
}

func (r *nfdReader) warn(at *infofile.Node, format string, args ...any) {
	r.warnings = append(r.warnings, fmt.Sprintf("%s:%d: %s", r.name, at.Line, fmt.Sprintf(format, args...)))
}

// take returns the one child with this key, or nil, and notes that it has been read.
func (r *nfdReader) take(section *infofile.Node, key string) *infofile.Node {
	first := section.Get(key)
	for _, child := range section.All() {
		if child.Key == key && child != first {
			r.fail(child, "it is also on line %d", first.Line)
		}
	}
	r.read[first] = true
	return first
}

// takeAll returns the children of a list.
func (r *nfdReader) takeAll(list *infofile.Node) []*infofile.Node {
	for _, child := range list.All() {
		r.read[child] = true
	}
	return list.All()
}

// takeWhole is take for a section whose keys need no warning.
func (r *nfdReader) takeWhole(section *infofile.Node, key string) *infofile.Node {
	whole := r.take(section, key)
	r.markRead(whole)
	return whole
}

func (r *nfdReader) markRead(section *infofile.Node) {
	for _, child := range r.takeAll(section) {
		r.markRead(child)
	}
}

func (r *nfdReader) warnOfUnread(section *infofile.Node, path string) {
	for _, child := range section.Children {
		switch {
		case r.read[child]:
			r.warnOfUnread(child, path+"."+child.Key)
		case child.Key != "netdev_bound" || len(child.Children) > 0: // empty in NFD's sample
			r.warn(child, "%s.%.80s is not supported, and is ignored", path, child.Key)
		}
	}
}

// onlyDefault leaves a key to be warned of unless it asks for what namefold always does.
func (r *nfdReader) onlyDefault(section *infofile.Node, key, value string) {
	if node := section.Get(key); node != nil && node.Value == value {
		r.take(section, key)
	}
}

func (r *nfdReader) text(section *infofile.Node, key, fallback string) string {
	if node := r.take(section, key); node != nil {
		return node.Value
	}
	return fallback
}

func (r *nfdReader) flag(section *infofile.Node, key string, fallback bool) bool {
	node := r.take(section, key)
	if node == nil {
		return fallback
	}
	if node.Value != "yes" && node.Value != "no" {
		r.fail(node, "write yes or no, not %.40q", node.Value)
	}
	return node.Value == "yes"
}

func (r *nfdReader) number(section *infofile.Node, key string, fallback, least, most int) int {
	node := r.take(section, key)
	if node == nil {
		return fallback
	}
	value, err := strconv.Atoi(node.Value)
	if err != nil || value < least || value > most {
		r.fail(node, "write a number from %d to %d, not %.40q", least, most, node.Value)
	}
	return value
}

// word returns what a key's value stands for.
func (r *nfdReader) word(section *infofile.Node, key, fallback string, meanings map[string]string) string {
	node := r.take(section, key)
	if node == nil {
		return fallback
	}
	meaning, known := meanings[node.Value]
	if !known {
		r.fail(node, "%.40q is none of %s", node.Value, strings.Join(slices.Sorted(maps.Keys(meanings)), ", "))
	}
	return meaning
}

func (r *nfdReader) readLog(log *infofile.Node) {
	r.config.Log.Level = r.word(log, "default_level", r.config.Log.Level, map[string]string{
		"ALL": "debug", "TRACE": "debug", "DEBUG": "debug", "INFO": "info", "WARN": "warn", "ERROR": "error", "FATAL": "error", "NONE": "error",
	})
}

func (r *nfdReader) readTables(tables *infofile.Node) {
	cache := &r.config.Cache
	cache.Packets = r.number(tables, "cs_max_packets", cache.Packets, 0, maxCachePackets)
	cache.Bytes = int(min(max(int64(cache.Bytes), int64(cache.Packets)*ndn.MaxPacketSize), math.MaxInt)) // NFD counts only packets
	cache.Eviction = r.word(tables, "cs_policy", cache.Eviction, map[string]string{"lru": "lru", "priority_fifo": "fifo"})
	r.onlyDefault(tables, "cs_unsolicited_policy", "drop-all")
	for _, region := range r.takeAll(r.take(tables, "network_region")) {
		if _, err := ndn.ParseURI(region.Key); err != nil {
			r.fail(region, "%v", err)
		}
		r.config.Regions = append(r.config.Regions, region.Key)
	}
	for _, line := range r.takeAll(r.take(tables, "strategy_choice")) {
		if err := r.readStrategy(line); err != nil {
			r.fail(line, "%v", err)
		}
	}
}

func (r *nfdReader) readStrategy(line *infofile.Node) error {
	if _, err := ndn.ParseURI(line.Key); err != nil {
		return err
	}
	name, err := ndn.ParseURI(line.Value)
	if err != nil {
		return err
	}
	asked, err := nfdstrategy.Parse(name)
	if err != nil {
		return err
	}
	if asked.Name == "access" || asked.Name == "self-learning" {
		r.warn(line, "the strategy %s is not supported, so %s uses best-route", asked.Name, line.Key)
		asked.Name = "best-route"
	}
	if len(asked.Ignored) > 0 {
		r.warn(line, "these strategy parameters are not supported, and are ignored: %s", strings.Join(asked.Ignored, ", "))
	}
	choice := StrategyChoice{Prefix: line.Key, Strategy: asked.Name}
	if asked.ProbeInterval != 0 {
		choice.Params, err = extend.ParseParams(fmt.Sprintf("{probe_interval: %dms}", asked.ProbeInterval.Milliseconds()))
	}
	if err == nil {
		_, err = r.config.newStrategy(choice)
	}
	r.config.Strategies = append(r.config.Strategies, choice)
	return err
}
