package hugepage

import "golang.org/x/sys/unix"

// collapse acts once. MADV_HUGEPAGE would stay on that part of the Go heap after the array
// is freed. An error means a kernel before 6.1 or no free huge page, and costs only speed.
func collapse(pages []byte) { _ = unix.Madvise(pages, unix.MADV_COLLAPSE) }
