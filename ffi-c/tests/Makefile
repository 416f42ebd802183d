# Builds the tests and the example against the library that pkg-config finds, as shared/NAME and static/NAME.

STRICT = -g -Wall -Wextra -Werror -pedantic $(shell pkg-config --cflags aegis_authz)
CFLAGS = -std=c99 -D_DEFAULT_SOURCE $(STRICT)
CXXFLAGS = -std=c++17 -I. $(STRICT)
HEADER = $(shell pkg-config --variable=includedir aegis_authz)/aegis_authz.h
PROGRAMS = authorize behaviour clashes conformance every_function issue_token

all: $(addprefix shared/,$(PROGRAMS)) $(addprefix static/,$(PROGRAMS))

objects = $(patsubst %.c,%.o,$(wildcard $1/*.c))
shared/behaviour static/behaviour: $(call objects,behaviour)
shared/conformance static/conformance: $(call objects,conformance)
shared/conformance static/conformance: LDLIBS = -ljansson -lsodium
shared/every_function static/every_function: every_function.o
shared/every_function static/every_function: LDLIBS = -lstdc++
shared/issue_token static/issue_token: issue_token.o behaviour/check.o
shared/authorize static/authorize: authorize.o
shared/clashes static/clashes: clashes.o
every_function.o: declared.inc

shared/%:
	mkdir -p shared
	$(CC) $^ $(shell pkg-config --libs aegis_authz) $(LDLIBS) -pthread -o $@

static/%:
	mkdir -p static
	$(CC) $^ $(shell pkg-config --variable=static_libs aegis_authz) $(LDLIBS) -o $@

declared.inc: $(HEADER)
	sed -n -e 's/^[a-z].*[ *]aegis_authz_\([a-z0-9_]*\)(.*/FUNCTION(\1)/p' \
	    -e '/^.. Statuses/,/^$$/s/^#define AEGIS_AUTHZ_\([A-Z0-9_]*\) \([0-9]*\)$$/STATUS(\1, \2)/p' $< >$@
