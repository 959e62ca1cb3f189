/* Operator precedence with two stacks, so that no input can exhaust the thread's own. From the
 * loosest: + and -, * and /, a sign, and ^, which alone groups from the right. */
#include "family/parser.h"

#include <locale.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    STACK_SIZE =
        3 * (SME_MAX_EXPRESSION_DEPTH + 1) + 1, /* a level holds at most "+", "*" and "(" */
};

typedef enum {
    PARENTHESIS,
    SUM,
    PRODUCT,
    SIGN,
    POWER,
} precedence;

typedef struct {
    precedence binding;
    sme_operation operation; /* of a parenthesis: its function, or SME_NUMBER */
    const char *at;
} pending;

typedef struct {
    sme_expressions *graph;
    sme_scope scope;
    const char *text, *at;
    int operand_count, pending_count, depth;
    int operands[STACK_SIZE];
    pending pending[STACK_SIZE];
    char word[SME_MAX_EXPRESSION_BYTES + 1];
} parser;

static bool is_sound(const parser *p) {
    return p->graph->arena.status == SME_OK;
}

/* The position counts characters of UTF-8, from 1. */
__attribute__((format(printf, 4, 5))) static void
complain(parser *p, sme_status status, const char *at, const char *format, ...) {
    if (!is_sound(p))
        return;
    int position = 1;
    for (const char *byte = p->text; byte < at; byte++)
        position += (*byte & 0xC0) != 0x80;
    char cause[SME_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    p->graph->arena.status =
        sme_fail(p->graph->arena.context, status, "At position %d of \"%.80s%s\": %s", position,
                 p->text, strlen(p->text) > 80 ? "..." : "", cause);
}

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

static bool is_letter(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' || (c & 0x80);
}

static void skip(parser *p, const char *characters) {
    p->at += strspn(p->at, characters);
}

static void skip_spaces(parser *p) {
    skip(p, " \t\r\n");
}

static void keep_word(parser *p, const char *start) {
    memcpy(p->word, start, p->at - start);
    p->word[p->at - start] = '\0';
}

static void push_operand(parser *p, int node, const char *at) {
    p->operands[p->operand_count++] = node;
    if (is_sound(p) && p->graph->nodes[node].operation == SME_NUMBER &&
        !isfinite(p->graph->nodes[node].value))
        complain(p, SME_INVALID_MODEL, at, "this is not a finite number.");
}

static bool nests(precedence binding) {
    return binding != SUM && binding != PRODUCT;
}

static void push_pending(parser *p, precedence binding, sme_operation operation, const char *at) {
    p->depth += nests(binding);
    if (p->depth > SME_MAX_EXPRESSION_DEPTH)
        complain(p, SME_INVALID_ARGUMENT, at,
                 "the limit is a depth of %d parentheses, signs and powers.",
                 SME_MAX_EXPRESSION_DEPTH);
    else
        p->pending[p->pending_count++] = (pending){binding, operation, at};
}

static void reduce(parser *p) {
    pending top = p->pending[--p->pending_count];
    int node = p->operands[--p->operand_count];
    p->depth -= nests(top.binding);
    if (top.binding == SIGN)
        node = sme_combine(p->graph, top.operation, SME_ZERO, node);
    else if (top.binding != PARENTHESIS)
        node = sme_combine(p->graph, top.operation, p->operands[--p->operand_count], node);
    else if (top.operation != SME_NUMBER)
        node = sme_apply(p->graph, top.operation, node);
    push_operand(p, node, top.at);
}

static void reduce_from(parser *p, precedence loosest) {
    while (p->pending_count > 0 && p->pending[p->pending_count - 1].binding >= loosest)
        reduce(p);
}

static void read_number(parser *p) {
    const char *digits = "0123456789";
    const char *start = p->at;
    skip(p, digits);
    p->at += *p->at == '.';
    skip(p, digits);
    if (*p->at == 'e' || *p->at == 'E') {
        const char *exponent = p->at + 1 + (p->at[1] == '+' || p->at[1] == '-');
        if (is_digit(*exponent))
            p->at = exponent + strspn(exponent, digits);
    }
    keep_word(p, start);
    locale_t plain = newlocale(LC_ALL_MASK, "C", NULL); /* the host's may have a decimal comma */
    if (!plain) {
        complain(p, SME_OUT_OF_MEMORY, start, "there is no memory to read a number.");
        return;
    }
    push_operand(p, sme_number(p->graph, strtod_l(p->word, NULL, plain)), start);
    freelocale(plain);
}

/* SME_NUMBER if there is none. */
static sme_operation find_function(const char *name) {
    static const char *const functions[] = {[SME_EXP] = "exp",
                                            [SME_LOG] = "log",
                                            [SME_SQRT] = "sqrt",
                                            [SME_SIN] = "sin",
                                            [SME_COS] = "cos"};
    for (sme_operation function = SME_EXP; function <= SME_COS; function++)
        if (strcmp(functions[function], name) == 0)
            return function;
    return SME_NUMBER;
}

/* What was most likely meant by a name that is no variable's. */
static const char *hint_for(const parser *p) {
    /* Minus, en dash, times, middle dot, squared, cubed, and a no-break space. */
    static const char *const symbols[] = {"\u2212", "\u2013", "\u00d7", "\u00b7",
                                          "\u00b2", "\u00b3", "\u00a0"};
    if (find_function(p->word) != SME_NUMBER)
        return "A function takes parentheses, as in log(x).";
    if (strcmp(p->word, "pi") == 0 || strcmp(p->word, "e") == 0)
        return "There are no named constants: write the number, or use exp.";
    for (size_t i = 0; i < sizeof symbols / sizeof *symbols; i++)
        if (strstr(p->word, symbols[i]))
            return "Write operators and spaces in ASCII: + - * / ^.";
    return p->scope.hint;
}

static void push_variable(parser *p, const char *at) {
    int column = p->scope.lookup(p->scope.user, p->word);
    if (column < 0)
        complain(p, SME_INVALID_MODEL, at, "there is no variable named \"%.100s\". %s", p->word,
                 hint_for(p));
    else
        push_operand(p, sme_variable(p->graph, column), at);
}

/* Within backticks, two stand for one. */
static void read_quoted_name(parser *p) {
    const char *start = p->at++;
    size_t length = 0;
    for (; *p->at && (*p->at != '`' || p->at[1] == '`'); p->at += 1 + (*p->at == '`'))
        p->word[length++] = *p->at;
    p->word[length] = '\0';
    if (!*p->at) {
        complain(p, SME_INVALID_MODEL, start, "this backtick is never closed.");
        return;
    }
    p->at++;
    push_variable(p, start);
}

/* Returns true for a variable, and false for the opening of a call. */
static bool read_name(parser *p) {
    const char *start = p->at;
    while (is_letter(*p->at) || is_digit(*p->at) || *p->at == '.')
        p->at++;
    keep_word(p, start);
    skip_spaces(p);
    if (*p->at != '(') {
        push_variable(p, start);
        return true;
    }
    sme_operation function = find_function(p->word);
    if (function == SME_NUMBER)
        complain(p, SME_INVALID_MODEL, start,
                 "there is no function \"%.100s\". The functions are exp, log, sqrt, sin and cos.",
                 p->word);
    push_pending(p, PARENTHESIS, function, p->at++);
    return false;
}

/* Returns whether the operand is complete. */
static bool read_operand(parser *p) {
    char c = *p->at;
    if (is_letter(c))
        return read_name(p);
    if (c == '`')
        read_quoted_name(p);
    else if (is_digit(c) || (c == '.' && is_digit(p->at[1])))
        read_number(p);
    else if (c == '(')
        push_pending(p, PARENTHESIS, SME_NUMBER, p->at++);
    else if (c == '-' || c == '+')
        push_pending(p, SIGN, c == '-' ? SME_MINUS : SME_PLUS, p->at++);
    else
        complain(p, SME_INVALID_MODEL, p->at, "%sa number, a name or \"(\" must come here.%s",
                 c ? "" : "it ends, but ", c == '*' ? " Write a power with \"^\"." : "");
    return c != '(' && c != '-' && c != '+';
}

/* Returns whether what has been read is still a complete operand. */
static bool read_operator(parser *p) {
    static const char symbols[] = "+-*/^"; /* in the order of sme_operation */
    static const precedence bindings[] = {SUM, SUM, PRODUCT, PRODUCT, POWER};
    const char *at = p->at++;
    const char *symbol = strchr(symbols, *at);
    if (symbol) {
        precedence binding = bindings[symbol - symbols];
        if (binding != POWER)
            reduce_from(p, binding);
        push_pending(p, binding, SME_PLUS + (symbol - symbols), at);
        return false;
    }
    reduce_from(p, SUM);
    if (*at != ')')
        complain(p, SME_INVALID_MODEL, at,
                 "one of + - * / ^ must come here. Write a product with \"*\", and a name that is "
                 "not an identifier in backticks.");
    else if (p->pending_count == 0)
        complain(p, SME_INVALID_MODEL, at, "this parenthesis was never opened.");
    else
        reduce(p);
    return true;
}

int sme_parse(sme_expressions *graph, const char *text, sme_scope scope) {
    parser p; /* its arrays are large, and need no zeros */
    p.graph = graph;
    p.scope = scope;
    p.text = p.at = text;
    p.operand_count = p.pending_count = p.depth = 0;
    size_t length = strnlen(text, SME_MAX_EXPRESSION_BYTES + 1);
    if (length > SME_MAX_EXPRESSION_BYTES)
        complain(&p, SME_INVALID_ARGUMENT, text + SME_MAX_EXPRESSION_BYTES,
                 "the limit is %d bytes in an expression.", SME_MAX_EXPRESSION_BYTES);
    sme_spend(graph, (double)length);
    bool complete = false;
    for (skip_spaces(&p); is_sound(&p) && (*p.at || !complete); skip_spaces(&p))
        complete = complete ? read_operator(&p) : read_operand(&p);
    if (!is_sound(&p))
        return SME_ZERO;
    reduce_from(&p, SUM);
    if (p.pending_count > 0)
        complain(&p, SME_INVALID_MODEL, p.pending[p.pending_count - 1].at,
                 "this parenthesis is never closed.");
    return is_sound(&p) ? p.operands[0] : SME_ZERO;
}
