# Raw streamer shots to primaries. Copy this file as Makefile beside your data, and run
#     make SHOTS=line.sgy C0=1480
# docs/tutorial.md explains each step.

SHOTS ?= shots.sgy
C0 ?= 1500
ANGLES ?= 0:35:1

# A failure anywhere in a pipeline fails its rule, and a failed rule leaves no file behind.
SHELL := bash
.SHELLFLAGS := -o pipefail -ec
.DELETE_ON_ERROR:

.PHONY: all clean
all: primaries.sgy reflectivity.sgy quality.png

waves.sgy: $(SHOTS)
	seistool taup $< --kind pressure --source point --c0 $(C0) --angles $(ANGLES) -o $@

# The shots without their multiples: the same wavelet, offsets and headers.
primaries.sgy: waves.sgy $(SHOTS)
	seistool marchenko $< --subtract --emit multiples \
	    | seistool taup --inverse --subtract-from $(SHOTS) -o $@

# Reflection coefficients against angle, for the inversions.
reflectivity.sgy: waves.sgy
	seistool marchenko $< -o $@

quality.png: $(SHOTS) primaries.sgy
	seistool quality $^ -o $@

clean:
	rm -f waves.sgy primaries.sgy reflectivity.sgy quality.png
