# See README.md for the targets. Everything that is made goes into $(BUILD).

VERSION := 1.1.0

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
DATADIR ?= $(PREFIX)/share
MANDIR ?= $(DATADIR)/man
BUILD ?= build
PKG_CONFIG ?= pkg-config

CFLAGS ?= -O2 -g

WARNINGS := -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wformat=2 -Wcast-qual -Wwrite-strings \
	-Wstrict-prototypes -Wmissing-prototypes -Wundef -Wvla -Wno-missing-field-initializers
HARDENING := -fstack-protector-strong -fstack-clash-protection -fPIE \
	$(if $(filter -O -O1 -O2 -O3 -Os,$(CFLAGS)),$(if $(findstring FORTIFY,$(CPPFLAGS) $(CFLAGS)),,\
	-U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=2))

# Each library with its least version. libunbound's .pc file needs packages that linking does not,
# and libunistring has none, so their headers are asked.
PACKAGES := ldns>=1.7.1 libcrypto>=3.0 libsodium>=1.0.18 yaml-0.1>=0.2.2 jansson>=2.13 \
	libcurl>=7.80 libidn2>=2.3 libpsl>=0.21 zlib>=1.2.11 expat>=2.2.10 p11-kit-1>=0.23.22
HEADERS_ARE_NEW := UNBOUND_VERSION_MAJOR * 100 + UNBOUND_VERSION_MINOR >= 113 && \
	_LIBUNISTRING_VERSION >= 0x00090A
pkg_config = $(PKG_CONFIG) $(1) '$(subst >=, >= ,$(2))'
found = $(if $(shell $(call pkg_config,--exists,$(1)) 2>/dev/null && echo yes),$(1))
# Content codings that dive fetch undoes where their libraries are there.
BROTLI := $(call found,libbrotlidec>=1.0.9)
ZSTD := $(call found,libzstd>=1.4)
PACKAGES += $(BROTLI) $(ZSTD)
FEATURES := $(if $(BROTLI),-DHAS_BROTLI) $(if $(ZSTD),-DHAS_ZSTD)
system_headers = $(patsubst -I%,-isystem %,$(shell $(call pkg_config,--cflags,$(1)) 2>/dev/null))
PACKAGE_CFLAGS = $(eval PACKAGE_CFLAGS := $$(call system_headers,$(PACKAGES)))$(PACKAGE_CFLAGS)
LIBS = $(shell $(call pkg_config,--libs,$(PACKAGES))) -lunbound -lunistring -lm

# For domtool-dka-service alone, which is left out where they are missing. It can do without libpq.
SERVICE_PACKAGES := sqlite3>=3.34 libmicrohttpd>=0.9.72 gmime-3.0>=3.2.7 opendkim>=2.11
HAS_SERVICE := $(if $(call found,$(SERVICE_PACKAGES)),yes)
POSTGRES := $(call found,libpq>=13)
SERVICE_PACKAGES += $(POSTGRES)
FEATURES += $(if $(POSTGRES),-DHAS_POSTGRES)
SERVICE_CFLAGS := $(if $(HAS_SERVICE),$(call system_headers,$(SERVICE_PACKAGES)))
SERVICE_LIBS = $(shell $(call pkg_config,--libs,$(SERVICE_PACKAGES)))

SOURCE_FLAGS = -std=c11 -D_DEFAULT_SOURCE -D_XOPEN_SOURCE=700 -D_FILE_OFFSET_BITS=64 \
	-DDOMTOOL_VERSION='"$(VERSION)"' $(FEATURES) -Ilib -Icmd $(PACKAGE_CFLAGS) \
	$(SERVICE_CFLAGS) $(CPPFLAGS)
COMPILE = $(CC) $(SOURCE_FLAGS) $(WARNINGS) $(HARDENING) -pthread $(CFLAGS) -MMD -MP -c -o $@ $<
LINK = $(CC) $(CFLAGS) -pthread -pie -Wl,-z,relro,-z,now,-z,noexecstack,--as-needed $(LDFLAGS) \
	-o $@ $(filter %.o,$^) $(filter %.a,$^) $(LIBS) $(LDLIBS)

objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(sort $(wildcard $(1))))
TEMPLATES := templates/site.yaml templates/worker.js $(sort $(wildcard templates/*-0[01].conf))
EXAMPLES := $(sort $(wildcard templates/examples/*))
PAGES := $(sort $(wildcard man/*.[1-8]))
LIBRARY := $(BUILD)/libdomtool.a
LIBRARY_SOURCES := $(filter-out lib/service/%,$(wildcard lib/*/*.c lib/*/*/*.c))
PROGRAMS := $(BUILD)/domtool $(if $(HAS_SERVICE),$(BUILD)/domtool-dka-service)

all: $(PROGRAMS)
ifndef HAS_SERVICE
	@echo "domtool-dka-service is left out. It needs $(SERVICE_PACKAGES); run: make deps" >&2
endif

$(BUILD)/domtool: $(call objects,$(filter-out cmd/service/%,$(wildcard cmd/*.c cmd/*/*.c))) $(LIBRARY)
	$(LINK)

$(BUILD)/domtool-dka-service: $(call objects,cmd/service/*.c cmd/cli/*.c lib/service/*.c) $(LIBRARY)
	$(LINK) $(SERVICE_LIBS)

$(LIBRARY): $(call objects,$(LIBRARY_SOURCES)) $(BUILD)/obj/templates.o
	rm -f $@
	$(AR) rcs $@ $^

$(BUILD)/obj/%.o: %.c Makefile | $(BUILD)/obj/checked
	@mkdir -p $(@D)
	$(COMPILE)

$(BUILD)/obj/templates.o: $(BUILD)/obj/templates.c
	$(COMPILE)

$(BUILD)/obj/templates.c: templates/embed.sh $(TEMPLATES) | $(BUILD)/obj/checked
	sh $^ > $@

$(BUILD)/obj/checked: | $(filter deps,$(MAKECMDGOALS))
	@$(call pkg_config,--exists --print-errors,$(PACKAGES)) || \
		{ echo "Libraries are missing or too old. On Debian, run: make deps" >&2; exit 1; }
	@echo '_Static_assert($(HEADERS_ARE_NEW), "too old");' | \
		$(CC) $(CPPFLAGS) -include unbound.h -include unistring/version.h -fsyntax-only -x c - || \
		{ echo "libunbound 1.13 and libunistring 0.9.10 are needed. On Debian, run: make deps" >&2; exit 1; }
	@mkdir -p $(@D)
	@touch $@

page_path = $(DESTDIR)$(MANDIR)/man$(subst .,,$(suffix $(1)))/$(notdir $(1))
BASH_COMPLETION := $(DESTDIR)$(DATADIR)/bash-completion/completions/domtool
ZSH_COMPLETION := $(DESTDIR)$(DATADIR)/zsh/site-functions/_domtool
FISH_COMPLETION := $(DESTDIR)$(DATADIR)/fish/vendor_completions.d/domtool.fish
EXAMPLE_FOLDER := $(DESTDIR)$(DATADIR)/doc/domtool/examples

install: all
	install -d "$(DESTDIR)$(BINDIR)" "$(EXAMPLE_FOLDER)"
	install -m 755 $(PROGRAMS) "$(DESTDIR)$(BINDIR)"
	install -m 644 $(EXAMPLES) "$(EXAMPLE_FOLDER)"
	$(foreach page,$(PAGES),install -D -m 644 $(page) "$(call page_path,$(page))" &&) true
	install -D -m 644 completions/domtool.bash "$(BASH_COMPLETION)"
	install -D -m 644 completions/_domtool "$(ZSH_COMPLETION)"
	install -D -m 644 completions/domtool.fish "$(FISH_COMPLETION)"

uninstall:
	rm -f "$(DESTDIR)$(BINDIR)/domtool" "$(DESTDIR)$(BINDIR)/domtool-dka-service"
	rm -f "$(BASH_COMPLETION)" "$(ZSH_COMPLETION)" "$(FISH_COMPLETION)"
	rm -f $(foreach page,$(PAGES),"$(call page_path,$(page))")
	rm -f $(foreach example,$(EXAMPLES),"$(EXAMPLE_FOLDER)/$(notdir $(example))")
	-rmdir "$(EXAMPLE_FOLDER)" "$(DESTDIR)$(DATADIR)/doc/domtool"

DISTRIBUTED := Makefile README.md CHANGES cmd lib templates completions tests man \
	.ci .clang-format .clang-tidy .gitignore $(wildcard .gitattributes .shellcheckrc)

dist:
	@mkdir -p $(BUILD)
	tar --sort=name --owner=0 --group=0 --numeric-owner --mode=go=rX \
		--transform='s|^|domtool-$(VERSION)/|' -czf $(BUILD)/domtool-$(VERSION).tar.gz $(DISTRIBUTED)

deb: all
	rm -rf $(BUILD)/stage
	$(MAKE) --no-print-directory -s install DESTDIR="$(abspath $(BUILD))/stage" PREFIX=/usr
	sh templates/deb.sh $(BUILD)/stage $(VERSION) $(BUILD)

clean:
	rm -rf $(BUILD)

include tests/tests.mk
-include $(wildcard $(BUILD)/obj/*/*.d $(BUILD)/obj/*/*/*.d $(BUILD)/obj/*/*/*/*.d)

.PHONY: all install uninstall dist deb clean
.DELETE_ON_ERROR:
.SECONDARY:
