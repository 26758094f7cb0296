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

# First as a user would: from a project of its own, on the installed JUnit module.
test:
	@.config/setup test
	$(MVN) -q -Dquick -Dmaven.test.skip -pl harness/junit -am install
	$(MVN) -q -f tests/consumer/pom.xml test -Dbaddir.requireGuest
	$(MVN) verify

# BENCH picks among them. A hunt's number is its seconds. They need two idle cores.
# STRESS2 is the folder of stress2, the peer of the hunts for races and behind fsck.
# CALL_LOOP is a program of random calls, the peer of the hunt on sound images.
BENCH ?= warm checker crash disk scaling linux=300 freebsd=300 default=900 calls=300 races=900 fsck=900 cuts=900
bench: $(JAR)
	@.config/setup bench
	$(MVN) -q -Dquick -DskipTests -pl tests -am package dependency:build-classpath -Dmdep.outputFile=target/classpath
	PATH="$$PATH:/usr/sbin" java -Dstress2="$(STRESS2)" -DcallLoop="$(CALL_LOOP)" -cp "tests/target/test-classes:$$(cat tests/target/classpath)" dev.baddir.bench.Benchmarks $(BENCH)

nightly: setup
	$(MVN) verify -Pnightly -pl tests -am $(ARGS)

dist: $(JAR)
	@.config/dist

format:
	$(MVN) -q spotless:apply

install: $(JAR)
	install -d "$(DESTDIR)$(PREFIX)/bin" "$(DESTDIR)$(PREFIX)/share/baddir"
	install -m 644 $(JAR) "$(DESTDIR)$(PREFIX)/share/baddir/"
	install -m 755 $(BADDIR) "$(DESTDIR)$(PREFIX)/bin/"
	@command -v baddir >/dev/null || echo 'Add $(PREFIX)/bin to your PATH.'

clean:
	$(MVN) -q -Dquick clean
