/* The C interface of asym: text in, text out.
 *
 * All text is UTF-8 and ends in a zero byte. A null pointer reads as the empty text. Every
 * function may be called from several threads at once. docs/embedding.md has an example.
 */
#ifndef ASYM_H
#define ASYM_H

#ifdef __cplusplus
extern "C" {
#endif

/* The outcome of a call. It is never null, and must be freed once, with asym_result_free. */
typedef struct asym_result asym_result;

enum {
    ASYM_OK = 0,
    ASYM_BAD_INPUT = 1, /* the program or formula is malformed or unsupported */
    ASYM_BAD_CALL = 2,  /* an unknown option, or text that is not UTF-8 */
    ASYM_LIMIT = 3,     /* a limit of size, time or memory was reached */
    ASYM_INTERNAL = 5   /* a fault in asym itself */
};

/* The limit program. The options are a Prolog list, such as "[population(person), form(flat)]". */
asym_result *asym_rewrite(const char *program, const char *options);
asym_result *asym_rewrite_file(const char *path, const char *options);

/* The probability of each query, with options such as "[size(1000), exact(true), format(json)]".
 * With "[method(sampling)]", an estimate and its 95% interval. */
asym_result *asym_prob(const char *program, const char *options);
asym_result *asym_prob_file(const char *path, const char *options);

/* The S-LFP system, and the LFP formula, of a predicate given as "name" or "name/arity". */
asym_result *asym_slfp(const char *program, const char *predicate);
asym_result *asym_lfp(const char *program, const char *predicate);

/* The quantifier-free limit of a first-order or LFP formula. */
asym_result *asym_eliminate(const char *formula);

int asym_result_status(const asym_result *result);

/* The answer if the status is ASYM_OK, and otherwise the message. The result owns both texts. */
const char *asym_result_text(const asym_result *result);
const char *asym_result_warnings(const asym_result *result);

void asym_result_free(asym_result *result);

#ifdef __cplusplus
}
#endif

#endif
