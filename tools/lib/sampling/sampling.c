#include "sampling/sampling.h"

#include "base/memory.h"
#include "geometry/scatter.h"
#include "graph/draft.h"
#include "sampling/listed.h"
#include "sampling/observations.h"

#include <stdio.h>
#include <stdlib.h>

/* A shape that fills less of the box gets too few of a lattice's points. */
static const double LEAST_SHARE = 0.05;

/* The values of one axis that all sites share: a lattice's cells, then the faces. */
typedef struct {
    Node node;
    size_t cells, face_count;
    float *faces;
} AxisValues;

typedef struct {
    Graph *graph;
    const Problem *problem;
    const Training *training;
    Purpose purpose;
    size_t streams;
    AxisValues axes[MAX_AXES];
} Sampler;

static RandomStream next_stream(Sampler *sampler)
{
    char name[48];
    snprintf(name, sizeof name, "%s%zu", sampler->purpose == FOR_TRAINING ? "batch" : "score",
             sampler->streams++);
    return random_stream(sampler->training->seed, name);
}

static size_t loci_of_term(const Problem *problem, size_t term)
{
    size_t count = 0;
    for (const Equation *a = problem->equations; a < problem->equations + problem->equation_count;
         a++) {
        const Equation *first = problem->equations;
        while (first->term != a->term || !locus_equal(&first->locus, &a->locus))
            first++;
        count += first == a && a->term == term;
    }
    return count;
}

/* Infinite off a lattice, unless the locus is a single point. */
static double points_in(const Sampler *sampler, const Locus *locus)
{
    double points = 1;
    for (size_t i = 0; i < sampler->problem->axis_count; i++)
        if (!locus->held[i])
            points *= sampler->axes[i].cells ? (double)sampler->axes[i].cells : (double)INFINITY;
    return points;
}

/* A term's batch is shared equally among its loci. */
static size_t share_of_batch(const Sampler *sampler, const Equation *equation)
{
    const Training *training = sampler->training;
    size_t loci = takes_whole_lattice(training) || equation->locus.observed
                      ? 1
                      : max_size(loci_of_term(sampler->problem, equation->term), 1);
    return (size_t)fmin((double)divide_up(training->batch, loci),
                        points_in(sampler, &equation->locus));
}

static float held_value(const Problem *problem, const Locus *locus, size_t axis, bool opposite)
{
    bool far = opposite && locus->periodic && locus->axis == axis;
    return far ? 1 : (float)axis_to_unit(&problem->axes[axis], locus->at[axis]);
}

/* The row of a face among its axis's values. It is added if it is new. */
static size_t face_row(AxisValues *axis, float value)
{
    size_t i = 0;
    while (i < axis->face_count && axis->faces[i] != value)
        i++;
    if (i == axis->face_count) {
        axis->faces = grow(axis->faces, i, sizeof value);
        axis->faces[axis->face_count++] = value;
    }
    return axis->cells + i;
}

static void draw_axis_values(Sampler *sampler, Sites *sites, size_t axis)
{
    AxisValues *values = &sampler->axes[axis];
    for (Site *site = sites->sites; site < sites->sites + sites->count; site++)
        for (size_t side = 0; side < 2 && site->locus.held[axis] && !site->listed; side++) {
            float value = held_value(sampler->problem, &site->locus, axis, side);
            site->axes[side][axis] = (Pick){.kind = PICK_ONE, .first = face_row(values, value)};
        }
    if (values->cells + values->face_count > 0)
        values->node = graph_cells(sampler->graph, values->cells, values->faces, values->face_count,
                                   next_stream(sampler));
    for (Site *site = sites->sites; site < sites->sites + sites->count; site++)
        site->axes[0][axis].node = site->axes[1][axis].node = values->node;
    free(values->faces);
}

/* Fills in the walk of each free axis, for every combination of their values. The longest axis
 * lies along the rows, where there is another to go down them. */
static void walk_lattice(Site *site, Walk *walks, size_t axes)
{
    size_t longest = 0, free_axes = 0, period = 1;
    for (size_t i = 0; i < axes; i++)
        if (walks[i].count > 0 && (free_axes++ == 0 || walks[i].count >= walks[longest].count))
            longest = i;
    if (free_axes > 1) {
        site->points = (Points){site->count / walks[longest].count, .inner = walks[longest].count};
        site->axes[0][longest].kind = PICK_INNER;
        walks[longest].count = 0;
    }
    for (size_t i = axes; i-- > 0;)
        if (walks[i].count > 0) {
            walks[i].period = period;
            period *= walks[i].count;
        }
}

size_t site_combine_axes(Site *site, Walk *walks, size_t axes, bool whole)
{
    size_t lists = 0;
    site->points = (Points){.rows = site->count};
    if (whole)
        walk_lattice(site, walks, axes);
    for (size_t i = 0; i < axes; i++) {
        Pick *pick = &site->axes[0][i];
        if (walks[i].period == 1 && walks[i].count == site->points.rows) {
            pick->kind = PICK_EACH;
        } else if (walks[i].count > 0) {
            *pick = (Pick){pick->node, PICK_LISTED, .list = lists};
            walks[lists++] = walks[i];
        }
        if (!site->locus.held[i])
            site->axes[1][i] = *pick;
    }
    return lists;
}

Node points_draw(Graph *graph, const Training *training, size_t count, size_t axes,
                 RandomStream stream)
{
    if (training->sampling == SAMPLING_LATIN)
        return graph_latin(graph, count, axes, stream);
    Node points = graph_uniform(graph, count, axes, stream);
    return axes == 1 ? graph_sort(graph, points) : points;
}

/* Independent points, and Latin hypercubes too, have the same distribution as each axis's values
 * sorted, and then paired at random. */
static void pick_columns(Sampler *sampler, Site *site)
{
    size_t axes = sampler->problem->axis_count;
    bool paired = false;
    Walk walks[MAX_AXES] = {0};
    for (size_t i = 0; i < axes; i++) {
        if (site->locus.held[i])
            continue;
        walks[i].count = sampler->axes[i].cells;
        if (walks[i].count == 0) {
            site->axes[0][i].node = points_draw(sampler->graph, sampler->training, site->count, 1,
                                                next_stream(sampler));
            walks[i] = (Walk){site->count, .period = !paired};
            paired = true;
        }
    }
    size_t lists = site_combine_axes(site, walks, axes,
                                     (double)site->count == points_in(sampler, &site->locus));
    if (lists > 0)
        site->points.tuples =
            graph_tuples(sampler->graph, site->points.rows, walks, lists, next_stream(sampler));
}

/* Moves points of the box onto a site's face. */
static Node project(const Sampler *sampler, const Site *site, Node inside, bool opposite)
{
    size_t axes = sampler->problem->axis_count;
    Formula formula = {.inputs = axes, .outputs = axes};
    Pick picks[MAX_AXES];
    for (size_t i = 0; i < axes; i++) {
        picks[i] = (Pick){inside, PICK_EACH, .column = i};
        double held = (double)held_value(sampler->problem, &site->locus, i, opposite);
        formula.results[i] = site->locus.held[i] ? expr_number(&formula.pool, held)
                                                 : expr_variable(&formula.pool, i);
    }
    Node points = graph_formula(sampler->graph, site->points, &formula, picks);
    expr_pool_clear(&formula.pool);
    return points;
}

static void pick_whole_points(Sampler *sampler, Site *site)
{
    size_t axes = sampler->problem->axis_count;
    Node inside =
        points_draw(sampler->graph, sampler->training, site->count, axes, next_stream(sampler));
    bool on_face = !locus_equal(&site->locus, &(Locus){0});
    for (size_t side = 0; side <= site->locus.periodic; side++) {
        Node points = on_face ? project(sampler, site, inside, side) : inside;
        for (size_t i = 0; i < axes; i++)
            site->axes[side][i] = (Pick){points, PICK_EACH, .column = i};
    }
}

/* Beside a lattice, listed points each cost a pass through every subnetwork, so they are few. */
static void choose_listing(const Sampler *sampler, Site *site)
{
    const Problem *problem = sampler->problem;
    const Reals *lattice = &sampler->training->lattice;
    if (site->locus.observed || problem_is_plain(problem))
        return;
    bool cut = takes_whole_lattice(sampler->training) && locus_is_interior(&site->locus);
    site->share = cut ? share_of_box(problem, &site->locus) : 0;
    site->listed = site->share < LEAST_SHARE;
    double values = 0;
    for (size_t a = 0; a < lattice->count; a++)
        values += site->locus.held[a] ? 0 : lattice->value[a];
    if (site->listed && values > 0)
        site->count = min_size(site->count, (size_t)(lattice->count > 2 ? 2 * values : values));
}

static void cut_out(const Sampler *sampler, Site *site)
{
    const Problem *problem = sampler->problem;
    Draft draft = {.formula.outputs = 1};
    ExprPool *pool = &draft.formula.pool;
    Expr axes[MAX_AXES];
    for (size_t a = 0; a < problem->axis_count; a++)
        axes[a] =
            axis_expr_from_unit(&problem->axes[a], pool, draft_pick(&draft, site->axes[0][a]));
    Expr conditions[] = {problem->inside, site->locus.where}, mask = expr_number(pool, 1);
    for (size_t i = 0; i < COUNT_OF(conditions); i++)
        if (conditions[i])
            mask = expr_multiply(pool, mask,
                                 expr_substitute(pool, &problem->pool, conditions[i], axes));
    draft.formula.results[0] = mask;
    site->mask = (Pick){draft_finish(&draft, sampler->graph, site->points),
                        .kind = site->points.inner ? PICK_GRID : PICK_EACH};
}

static Sites list_sites(const Sampler *sampler, const ModelSpec *model)
{
    const Problem *problem = sampler->problem;
    Sites sites = {.sites = allocate(problem->equation_count, sizeof(Site)),
                   .of_equation = allocate(problem->equation_count, sizeof(Site *))};
    for (size_t i = 0; i < problem->equation_count; i++) {
        const Equation *equation = &problem->equations[i];
        bool built_in = equation->locus.periodic && model_is_periodic(model, equation->locus.axis);
        if (sampler->purpose != FOR_SCORING &&
            (built_in || !problem->terms[equation->term].in_loss))
            continue;
        size_t count = share_of_batch(sampler, equation);
        Site *site = sites.sites;
        while (site < sites.sites + sites.count &&
               (site->count != count || !locus_equal(&site->locus, &equation->locus)))
            site++;
        if (site == sites.sites + sites.count)
            sites.sites[sites.count++] = (Site){equation->locus, count, .points.rows = count};
        sites.of_equation[i] = site;
    }
    return sites;
}

/* The equations of an empty site are left out. */
static void pick_listed(Sampler *sampler, Sites *sites, bool by_axis, Site *site)
{
    const Problem *problem = sampler->problem;
    bool used[MAX_VARIABLES] = {0};
    for (size_t i = 0; i < problem->equation_count; i++)
        if (sites->of_equation[i] == site)
            equation_mark_variables(problem, &problem->equations[i], used);
    if (listed_draw(&(Lister){sampler->graph, problem, by_axis, next_stream(sampler)}, used, site))
        return;
    for (size_t i = 0; i < problem->equation_count; i++)
        if (sites->of_equation[i] == site)
            sites->of_equation[i] = NULL;
}

Sites sites_draw(Graph *graph, const Problem *problem, Split observed, const Settings *settings,
                 Purpose purpose)
{
    Sampler sampler = {graph, problem, &settings->training, .purpose = purpose};
    for (size_t i = 0; i < settings->training.lattice.count; i++)
        sampler.axes[i].cells = (size_t)settings->training.lattice.value[i];
    Sites sites = list_sites(&sampler, &settings->model);
    bool by_axis = problem->axis_count == 1 || model_is_separable(&settings->model);
    for (Site *site = sites.sites; site < sites.sites + sites.count; site++)
        choose_listing(&sampler, site);
    for (size_t i = 0; by_axis && i < problem->axis_count; i++)
        draw_axis_values(&sampler, &sites, i);
    for (Site *site = sites.sites; site < sites.sites + sites.count; site++) {
        if (site->locus.observed)
            observations_draw(graph, problem, observed, settings, next_stream(&sampler), site);
        else if (site->listed)
            pick_listed(&sampler, &sites, by_axis, site);
        else
            (by_axis ? pick_columns : pick_whole_points)(&sampler, site);
        if (!site->listed && site->share > 0 && (problem->inside || site->locus.where))
            cut_out(&sampler, site);
    }
    return sites;
}

void sites_clear(Sites *sites)
{
    free(sites->sites);
    free(sites->of_equation);
}
