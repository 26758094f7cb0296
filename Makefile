# `make` builds harness/cli/target/baddir.jar. Each target does its own set-up.
MVN ?= mvn
PREFIX ?= $(if $(filter 0,$(shell id -u)),/usr/local,$(HOME)/.local)
JAR := harness/cli/target/baddir.jar
BADDIR := harness/cli/src/dist/bin/baddir
SOURCES := $(shell find pom.xml disk-backend vm-images harness -name target -prune -o -type f -print)
export BADDIR_JAR := $(JAR)

.PHONY: all setup hunt test bench nightly format install dist clean

all: $(JAR)

$(JAR): $(SOURCES)
	@.config/setup build
	$(MVN) -q -Dquick -Dmaven.test.skip -pl harness/cli -am package
	@touch $@

setup:
	@.config/setup run

# Hunts until the first confirmed panic. baddir exits 1 when it finds one, which here is success.
hunt: setup $(JAR)
	$(BADDIR) hunt --for 3m --panics 1 $(ARGS) || [ $$? = 1 ]

test:
	@.config/setup test
	$(MVN) verify

format:
	$(MVN) -q spotless:apply

install: $(JAR)
	install -d "$(DESTDIR)$(PREFIX)/bin" "$(DESTDIR)$(PREFIX)/share/baddir"
	install -m 644 $(JAR) "$(DESTDIR)$(PREFIX)/share/baddir/"
	install -m 755 $(BADDIR) "$(DESTDIR)$(PREFIX)/bin/"
	@command -v baddir >/dev/null || echo 'Add $(PREFIX)/bin to your PATH.'

clean:
	$(MVN) -q -Dquick clean
