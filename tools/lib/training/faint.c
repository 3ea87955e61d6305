#include "training/faint.h"

#include "graph/draft.h"
#include "survey/structure.h"

#include <string.h>

/* The whole gain would also magnify the lattice's rounding, and fast errors at the faces. So a wave
 * gets this power of it, up to a limit; and unless some wave gets the least, none is weighed. */
static const double POWER = 0.75, MOST_GAIN = 2000, LEAST_GAIN = 2;

/* Waves on an axis: the slowest few, and for an equation that carries its own, all up to a little
 * beyond its band. The axes that go down a lattice's rows share their count. */
enum { SLOW_WAVES = 16, MOST_WAVES = 512, MOST_DOWN = 512 };
static const double BEYOND_BAND = 1.3;

/* The weights rise over this many steps. At first they would drown the weak gradient that leads to
 * a fast wave. */
enum { RISING_STEPS = 300 };

/* Sines or cosines along one axis, each half a period longer than the next. */
typedef struct {
    size_t count;
    bool zero_low, zero_high; /* whether they vanish at that end */
    bool periodic; /* they are then a cosine and a sine of each whole number of periods */
} Waves;

static double frequency_of(const Waves *waves, size_t number)
{
    if (waves->periodic)
        return M_PI * ceil((double)number / 2);
    return M_PI_2 * ((double)number + (waves->zero_low + waves->zero_high) / 2.0);
}

static bool is_sine(const Waves *waves, size_t number)
{
    return waves->periodic ? number % 2 : waves->zero_low;
}

/* Whether the conditions on a face give a slope across it, and leave the value free. */
static bool leaves_value_free(const Faint *faint, size_t axis, double at)
{
    const Problem *problem = faint->problem;
    bool slope = false, value = false;
    for (size_t i = 0; i < problem->equation_count; i++) {
        const Locus *locus = &problem->equations[i].locus;
        const Symbol *symbol = &faint->survey->symbols[i];
        size_t order = 0;
        for (size_t k = 0; k < symbol->count; k++)
            order = max_size(order, symbol->terms[k].of->order[axis]);
        if (locus->held[axis] && locus->at[axis] == at)
            *(order > 0 ? &slope : &value) = true;
    }
    return slope && !value;
}

/* As an adjoint solution would, they vanish where a value is given, and at the end of time. */
static Waves waves_along(const Faint *faint, size_t axis)
{
    const Problem *problem = faint->problem;
    const Axis *range = &problem->axes[axis];
    Waves waves = {.count = SLOW_WAVES};
    if (faint->survey->symbols[faint->equation].resonance > 0)
        waves.count += (size_t)(BEYOND_BAND * faint->survey->bands[axis].highest / M_PI_2);
    waves.count = min_size(min_size(waves.count, MOST_WAVES),
                           divide_up((size_t)faint->lattice->value[axis], 2));
    for (size_t i = 0; i < problem->equation_count; i++)
        waves.periodic |=
            problem->equations[i].locus.periodic && problem->equations[i].locus.axis == axis;
    if (!waves.periodic && order_along(problem, axis, MAX_FIELDS) > 0) {
        bool starts = axis == time_axis(problem) && has_start(problem);
        waves.zero_low = !starts && !leaves_value_free(faint, axis, range->low);
        waves.zero_high = !leaves_value_free(faint, axis, range->high);
    }
    return waves;
}

/* The waves of a site: products of one along each of its free axes. They make a matrix, with the
 * inner axis across and the others down. */
typedef struct {
    Waves along[MAX_AXES];
    size_t periods[MAX_AXES]; /* rows from one wave of an outer axis to the next; else 0 */
    size_t inner;             /* MAX_AXES if there is none */
    size_t down, across;
} Basis;

static Basis basis_of(const Faint *faint, const Site *site)
{
    Basis basis = {.inner = MAX_AXES, .down = 1, .across = 1};
    size_t outer = 0;
    for (size_t a = 0; a < faint->problem->axis_count; a++)
        outer += !site->locus.held[a] && site->axes[0][a].kind != PICK_INNER;
    for (size_t a = 0; a < faint->problem->axis_count; a++) {
        Waves *waves = &basis.along[a];
        if (site->locus.held[a])
            continue;
        *waves = waves_along(faint, a);
        if (site->axes[0][a].kind == PICK_INNER) {
            basis.inner = a;
            basis.across = waves->count;
        } else {
            waves->count =
                min_size(waves->count, (size_t)(pow(MOST_DOWN, 1 / (double)outer) + 0.01));
            basis.periods[a] = basis.down;
            basis.down *= waves->count;
        }
    }
    return basis;
}

/* Across a face, a wave is taken to vary as fast as it does along it. `height` gets what makes its
 * mean square 1. */
static double gain_of(const Faint *faint, const Basis *basis, size_t row, size_t column,
                      double *height)
{
    size_t axes = faint->problem->axis_count;
    double frequencies[MAX_AXES] = {0}, fastest = 0;
    *height = 1;
    for (size_t a = 0; a < axes; a++) {
        const Waves *waves = &basis->along[a];
        if (waves->count == 0)
            continue;
        frequencies[a] = frequency_of(
            waves, a == basis->inner ? column : row / basis->periods[a] % waves->count);
        *height *= frequencies[a] > 0 ? M_SQRT2 : 1;
        fastest = fmax(fastest, frequencies[a]);
    }
    for (size_t a = 0; a < axes; a++)
        frequencies[a] = basis->along[a].count ? frequencies[a] : fastest;
    const Symbol *symbol = &faint->survey->symbols[faint->equation];
    double gain = sqrt(fmax(symbol->resonance, 1)) * faint->survey->units[faint->equation] /
                  symbol_response(symbol, frequencies);
    return isfinite(gain) ? fmin(pow(gain, POWER), MOST_GAIN) : 1;
}

/* A table with a row for each of an axis's values. Column j has wave j / period. */
static Node tabulate(Graph *graph, Node values, const Waves *waves, size_t columns, size_t period)
{
    const double almost_flat = 1e-6; /* a constant is a sine's crest */
    float *slopes, *shifts;
    Node slope = graph_data(graph, 1, columns, false, &slopes);
    Node shift = graph_data(graph, 1, columns, false, &shifts);
    for (size_t j = 0; j < columns; j++) {
        size_t number = j / period % waves->count;
        double frequency = fmax(frequency_of(waves, number), almost_flat);
        slopes[j] = (float)frequency;
        shifts[j] = (float)(1 + (is_sine(waves, number) ? 0 : M_PI_2 / frequency));
    }
    return graph_scaled_shift(graph, values, slope, shift, ACTIVATION_SINE);
}

/* The residual's sum against each wave. */
static Node project(Graph *graph, const Basis *basis, const Site *site, Node residual)
{
    Pick picks[MAX_AXES];
    size_t count = 0;
    for (size_t a = 0; a < MAX_AXES; a++) {
        Pick pick = site->axes[0][a];
        if (a == basis->inner) {
            pick = (Pick){tabulate(graph, pick.node, &basis->along[a], basis->across, 1),
                          .kind = PICK_EACH};
            Node table = graph_factors(graph, (Points){.rows = site->points.inner}, &pick, 1);
            residual = graph_product(graph, residual, table, false);
        } else if (basis->periods[a]) {
            pick.node =
                tabulate(graph, pick.node, &basis->along[a], basis->down, basis->periods[a]);
            picks[count++] = pick;
        }
    }
    return graph_product(graph, graph_factors(graph, site->points, picks, count), residual, true);
}

static bool is_whole_lattice(const Faint *faint, const Site *site)
{
    double points = 1;
    for (size_t a = 0; a < faint->lattice->count; a++)
        points *= site->locus.held[a] ? 1 : faint->lattice->value[a];
    return points > 1 && points == (double)site->count && !site->locus.observed && !site->listed;
}

/* What each wave's sum is multiplied by, or NO_NODE if none has a gain to speak of. */
static Node weigh_waves(Graph *graph, const Faint *faint, const Basis *basis, size_t points)
{
    size_t count = basis->down * basis->across;
    float *weights = allocate(count, sizeof *weights), *kept;
    double most = 0, height;
    for (size_t i = 0; i < count; i++) {
        double gain = gain_of(faint, basis, i / basis->across, i % basis->across, &height);
        most = fmax(most, gain);
        /* The residual's mean square has each wave once already; theirs divides by their count. */
        weights[i] =
            (float)(sqrt(fmax(gain * gain - 1, 0) * (double)count) * height / (double)points);
    }
    Node node =
        most < LEAST_GAIN ? NO_NODE : graph_data(graph, basis->down, basis->across, false, &kept);
    if (node)
        memcpy(kept, weights, count * sizeof *weights);
    free(weights);
    return node;
}

double faint_blindness(const Faint *faint, const Site *site)
{
    if (!locus_is_interior(&site->locus))
        return 1;
    const Symbol *symbol = &faint->survey->symbols[faint->equation];
    double root = sqrt(fmax(symbol->resonance, 1)), height;
    double blindness = faint->survey->units[faint->equation] / symbol_assured_response(symbol);
    blindness = isfinite(blindness) ? blindness : 1;
    if (!is_whole_lattice(faint, site))
        return fmax(blindness, root);
    Basis basis = basis_of(faint, site);
    /* The weights go only part of the way, and miss a resonance that varies. */
    double resonant = fmax(pow(root, 2 * (1 - POWER)), root * root * symbol_unsteadiness(symbol));
    return fmax(root * blindness / fmax(gain_of(faint, &basis, 0, 0, &height), 1), resonant);
}

Node faint_square(Graph *graph, const Faint *faint, const Site *site, Node residual, Node square)
{
    if (!is_whole_lattice(faint, site))
        return square;
    Basis basis = basis_of(faint, site);
    Pick weights = {weigh_waves(graph, faint, &basis, site->count), .kind = PICK_GRID};
    if (!weights.node)
        return square;
    Draft draft = {.formula.outputs = 1};
    ExprPool *pool = &draft.formula.pool;
    Expr sums =
        draft_pick(&draft, (Pick){project(graph, &basis, site, residual), .kind = PICK_GRID});
    Expr weight = draft_pick(&draft, weights);
    if (faint->steps) {
        Expr done = expr_scale(pool, 1.0 / RISING_STEPS,
                               draft_pick(&draft, (Pick){faint->steps, .kind = PICK_ONE}));
        Expr share = expr_binary(pool, EXPR_MIN, done, expr_number(pool, 1));
        weight =
            expr_multiply(pool, weight, expr_binary(pool, EXPR_POWER, share, expr_number(pool, 3)));
    }
    draft.formula.results[0] = expr_multiply(pool, sums, weight);
    Node parts = draft_finish(&draft, graph, (Points){basis.down, .inner = basis.across});
    Node both = graph_add(graph, square, graph_mean_square(graph, parts, basis.across));
    /* The unit makes an allowance for the equation's own waves, which now have their weights. */
    double resonance = faint->survey->symbols[faint->equation].resonance;
    return resonance > 1 ? graph_scale(graph, (float)(1 / resonance), both) : both;
}
