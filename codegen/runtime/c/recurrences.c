/* Members of a recurrence v(k) = step(k, v(k - lag) for each lag, captured values). */

/* A recurrence is followed for so many steps. Beyond them it is NaN. */
#define RK_MOST_STEPS 2048

typedef struct {
    rk_function step;
    const double *captured;
    int n_captured;
    const double *lags;
    int n_lags, width, first;
    void *work;
} rk_rule;

/* How many members are known, and for which captured values. The count is -1 before any use. */
typedef struct {
    int count;
    double captured[RK_MAX_CAPTURED];
} rk_memory;

/* Works out the member at a place from the first index on. Before that, none is known. */
static inline void rk_take_step(const rk_rule *rule, const double *rows, double place, double *member)
{
    double inputs[2 * RK_MAX_CAPTURED];
    int n = 0;
    for (int i = 0; i < rule->n_lags; i++) {
        const double earlier = place - rule->lags[i];
        for (int c = 0; c < rule->width; c++)
            inputs[n++] = earlier < 0 ? NAN : rows[(int)earlier * rule->width + c];
    }
    for (int i = 0; i < rule->n_captured; i++) inputs[n++] = rule->captured[i];
    rule->step(rule->first + place, inputs, rule->work, member);
}

static inline void rk_recurrence(const rk_rule *rule, rk_memory *memory, double *rows, double index,
                                 int component, double *out)
{
    const double place = index - rule->first;
    const size_t bytes = (size_t)rule->n_captured * sizeof(double);
    double member[RK_MAX_WIDTH];
    *out = NAN;
    if (!(place == floor(place) && place < RK_MOST_STEPS)) return;
    if (place < 0) {
        rk_take_step(rule, rows, place, member);
        *out = member[component];
        return;
    }
    if (memory->count < 0 || (bytes && memcmp(memory->captured, rule->captured, bytes))) {
        memory->count = 0;
        if (bytes) memcpy(memory->captured, rule->captured, bytes);
    }
    for (; memory->count <= place; memory->count++)
        rk_take_step(rule, rows, memory->count, rows + memory->count * rule->width);
    *out = rows[(int)place * rule->width + component];
}
