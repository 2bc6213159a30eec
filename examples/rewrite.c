/* cc -Iinclude examples/rewrite.c -Ltarget/release -lasym */
#include <stdio.h>

#include "asym.h"

int main(void) {
    asym_result *result = asym_rewrite("t(X,Y) :- e(X,Y).  t(X,Z) :- t(X,Y), e(Y,Z).", "[form(flat)]");
    int status = asym_result_status(result);
    fputs(asym_result_text(result), status == ASYM_OK ? stdout : stderr);
    asym_result_free(result);
    return status;
}
