/* Every string is checked by reading it back, so none depends on an analysis of the rounding. */
#include "codec/number.h"
#include "codec/powers.h"

#include <math.h>
#include <stdio.h>

typedef struct {
    uint64_t digits;
    int exponent;
} decimal;

/* The first 18 or 19 digits of a positive normal number. */
static decimal leading_digits(double value) {
    int binary;
    uint64_t significand = (uint64_t)(frexp(value, &binary) * 0x1p53);
    int q = 17 - (((binary - 1) * 78913) >> 18); /* the latter is floor(log10 2^(binary - 1)) */
    scaled_number x = scale_by_ten(significand, q);
    return (decimal){(uint64_t)(x.bits >> (53 - binary - x.exponent)), -q};
}

static bool find_decimal(double value, decimal *out) {
    decimal exact = leading_digits(value);
    if (exact.digits >= 1000000000000000000U)
        exact = (decimal){exact.digits / 10, exact.exponent + 1};
    const decimal roundings[] = {{(exact.digits + 500) / 1000, exact.exponent + 3},
                                 {(exact.digits + 50) / 100, exact.exponent + 2},
                                 {(exact.digits + 5) / 10, exact.exponent + 1}};
    for (size_t i = 0; i < sizeof roundings / sizeof *roundings; i++) {
        double read;
        *out = roundings[i];
        if (decimal_to_double(out->digits, out->exponent, &read) && read == value)
            return true;
    }
    return false;
}

/* Writes the digits so that they end at `end`, and returns where they start. */
static char *write_digits(uint64_t digits, char *end) {
    do {
        *--end = (char)('0' + digits % 10);
        digits /= 10;
    } while (digits);
    return end;
}

static char *append(char *at, const char *text, size_t length) {
    memcpy(at, text, length);
    return at + length;
}

static char *write_decimal(decimal d, char *at) {
    static const char zeros[] = "0000000000000000";
    for (; d.digits % 10 == 0; d.digits /= 10)
        d.exponent++;
    char space[20];
    char *end = space + sizeof space;
    const char *digits = write_digits(d.digits, end);
    int count = (int)(end - digits);
    int point = count + d.exponent; /* the digits that stand before it */
    if (point > -5 && point <= 0)
        return append(append(append(at, "0.", 2), zeros, -point), digits, count);
    if (point > 0 && point < 16 && d.exponent >= 0)
        return append(append(at, digits, count), zeros, d.exponent);
    if (point > 0 && point < 16)
        return append(append(append(at, digits, point), ".", 1), digits + point, count - point);
    *at++ = digits[0];
    if (count > 1)
        at = append(append(at, ".", 1), digits + 1, count - 1);
    at = append(at, point > 0 ? "e+" : "e-", 2);
    digits = write_digits(point > 0 ? point - 1 : 1 - point, end);
    return append(at, digits, end - digits);
}

size_t print_number(double value, char out[NUMBER_SIZE]) {
    if (value == 0) /* most readers take "-0" for an integer, which has no sign */
        return signbit(value) ? append(out, "-0.0", 4) - out : append(out, "0", 1) - out;
    decimal d;
    if (!isnormal(value) || !find_decimal(fabs(value), &d))
        return snprintf(out, NUMBER_SIZE, "%.17g", value);
    *out = '-';
    return write_decimal(d, out + (value < 0)) - out;
}
