# make          builds the example for this machine
# make check    lints, and runs the tests under ASan and UBSan (needs clang-tidy)
# make measure  cross-compiles for a Cortex-M4, runs under QEMU and prints the costs (needs
#               gcc-arm-none-eabi, libnewlib-arm-none-eabi and qemu-system-arm). It encodes the demo
#               ECG, or with MITDB=folder the start of each MIT-BIH record. JSON=file saves them.
# make fuzz     runs libFuzzer on the decoder for FUZZ_SECONDS (needs clang)
BUILD ?= build
PYTHON ?= ../.venv/bin/python
FUZZ_SECONDS ?= 600

CODEC := sparsebeat_stream.c sparsebeat_stream.h
STRICT := -std=c99 -pedantic -Wall -Wextra -Wshadow -Werror -I.
SANITIZE := -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all
ARM_FLAGS := -mcpu=cortex-m4 -mthumb -O2 -fpeel-loops
ARM := arm-none-eabi-gcc $(STRICT) $(ARM_FLAGS) -ffunction-sections -fdata-sections -Wl,--gc-sections
SOURCES = $(filter %.c,$^)

.PHONY: example check lint test measure cross fuzz clean

example: $(BUILD)/example

check: example lint test

lint:
	clang-tidy --quiet sparsebeat_stream.c example.c -- $(STRICT) -Wconversion

test: $(BUILD)/test
	$(BUILD)/test

cross: $(BUILD)/harness.elf $(BUILD)/encoder.elf $(BUILD)/sensing.elf

measure: cross
	$(PYTHON) cortex_m4/measure.py $(BUILD) --flags='$(ARM_FLAGS)' \
		$(if $(MITDB),--mitdb '$(MITDB)') $(if $(JSON),--json '$(JSON)')

fuzz: $(BUILD)/fuzz
	mkdir -p $(BUILD)/corpus
	$(BUILD)/fuzz -max_total_time=$(FUZZ_SECONDS) -timeout=5 -max_len=2048 \
		-artifact_prefix=$(BUILD)/ $(BUILD)/corpus

clean:
	rm -rf build

$(BUILD):
	mkdir -p $@

$(BUILD)/example: example.c $(CODEC) | $(BUILD)
	$(CC) $(STRICT) -O2 $(SOURCES) -o $@

$(BUILD)/test: tests/test.c $(CODEC) | $(BUILD)
	$(CC) $(STRICT) $(SANITIZE) $(SOURCES) -o $@

$(BUILD)/fuzz: tests/fuzz.c $(CODEC) | $(BUILD)
	clang $(STRICT) $(SANITIZE) -fsanitize=fuzzer $(SOURCES) -o $@

$(BUILD)/harness.elf: $(wildcard cortex_m4/*.[ch] cortex_m4/*.ld) $(CODEC) | $(BUILD)
	$(ARM) --specs=rdimon.specs -T cortex_m4/mps2_an386.ld $(SOURCES) -o $@

# An encoder alone, with the library functions that it calls. Its size is the flash that it needs.
$(BUILD)/encoder.elf: $(CODEC) | $(BUILD)
	$(ARM) -nostartfiles -Wl,-e,sbs_push,-u,sbs_init,-u,sbs_flush $(SOURCES) -o $@

$(BUILD)/sensing.elf: cortex_m4/sensing.c cortex_m4/sensing.h | $(BUILD)
	$(ARM) -nostartfiles -Wl,-e,sensing_push $(SOURCES) -o $@
