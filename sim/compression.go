package sim

import (
	"github.com/namefold/namefold/internal/linkcompress"
	"github.com/namefold/namefold/namecodec"
)

// CompressionResult describes one direction of a link that compresses.
type CompressionResult struct {
	PlainBytes uint64 `json:"plain_bytes"` // what its packets would have taken, each sent once and plain
	Control    uint64 `json:"control"`     // frames of agreement and reports
	Missed     uint64 `json:"missed"`      // packets that arrived and could not be restored
	Resent     uint64 `json:"resent"`      // packets sent again, plain
}

// addCompression follows addRoutes, whose prefixes train the dictionary. It is
// not the FIB's, so that results are the same for every kind of table.
func (s *simulation) addCompression() (err error) {
	var pool *linkcompress.Pool
	var dictionary *namecodec.Dictionary
	for i, link := range s.net.Links {
		spec := &s.scenario.Links[i]
		if !spec.CompressNames && !spec.Compact {
			continue
		}
		if pool == nil {
			pool = linkcompress.NewPool(0)
		}
		if spec.CompressNames && dictionary == nil {
			s.stage("training the links' dictionary")(0, 0)
			dictionary, err = linkcompress.TrainDictionary(s.routes.Initial().All())
			if err != nil {
				return err
			}
		}
		options := linkcompress.Options{Compact: spec.Compact, Offer: true}
		if spec.CompressNames {
			options.Dictionary = dictionary
		}
		link.Compress(options, pool)
	}
	return nil
}
