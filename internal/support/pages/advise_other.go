//go:build !linux

package pages

func adviseHuge(int) []uintptr { return nil }

func populate(uintptr) bool { return false }
