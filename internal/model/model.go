// Package model is the one form that a search works on, however it was stated.
package model
