#include "check.h"

#include "base/memory.h"
#include "base/random.h"
#include "base/text.h"

#include <stdlib.h>
#include <string.h>

/* The known answers that come with the authors' Random123 library. */
static void philox_gives_the_published_values(void)
{
    static const struct {
        RandomBits counter;
        uint64_t key;
        RandomBits expected;
    } KNOWN[] = {
        {{{0, 0, 0, 0}}, 0, {{0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8}}},
        {{{~0U, ~0U, ~0U, ~0U}}, ~0ULL, {{0x408f276d, 0x41c83b0e, 0xa20bc7c6, 0x6d5451fd}}},
        {{{0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344}},
         0x299f31d0a4093822,
         {{0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1}}},
    };
    for (size_t i = 0; i < COUNT_OF(KNOWN); i++) {
        RandomBits bits = philox(KNOWN[i].counter, KNOWN[i].key);
        CHECK(memcmp(&bits, &KNOWN[i].expected, sizeof bits) == 0, "vector %zu", i);
    }
    CHECK(random_fraction(0, 0) > 0 && random_fraction(~0U, ~0U) < 1, "a fraction hits an end");
    report("Philox gives the published values");
}

static void digits_read_back_exactly(void)
{
    RandomStream stream = random_stream(1, "digits");
    for (size_t i = 0; i < 5000; i++) {
        double value = random_normal(stream, 0, i) * pow(10, (double)(i % 600) - 300), back;
        CHECK(text_to_number(exact_digits(value).text, &back) && back == value, "%a", value);
    }
    CHECK(strcmp(exact_digits(0.1).text, "0.1") == 0, "0.1 has needless digits");
    static const char *const REFUSED[] = {"", "nan", "inf", "1e999", "0x10", "1.5x", "1,5", "--1"};
    for (size_t i = 0; i < COUNT_OF(REFUSED); i++) {
        double value;
        CHECK(!text_to_number(REFUSED[i], &value), "'%s' was taken", REFUSED[i]);
    }
    report("numbers are printed without loss, and read strictly");
}

static void commands_are_quoted_for_a_shell(void)
{
    static const char *const WORDS[] = {"train", "--lr=1e-3", "it's $HOME", ""};
    Text text = {0};
    for (size_t i = 0; i < COUNT_OF(WORDS); i++)
        text_add_shell_word(&text, WORDS[i]);
    CHECK(strcmp(text.data, "train --lr=1e-3 'it'\\''s $HOME' ''") == 0, "%s", text.data);
    free(text.data);
    report("commands are quoted for a shell");
}

void test_base(void)
{
    philox_gives_the_published_values();
    digits_read_back_exactly();
    commands_are_quoted_for_a_shell();
}
