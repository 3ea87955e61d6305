#include "fast/collocation/system.h"

#include "base/parallel.h"
#include "fast/algebra/dense.h"
#include "fast/collocation/diagonal.h"
#include "fast/collocation/stages.h"
#include "quadrature/gauss.h"

#include <stdlib.h>
#include <string.h>

/* Just above rounding: it only keeps a singular system's solution finite. */
static const double FAINT_RIDGE = 1e-13;

/* Loops over points and memory run this much slower than the products of a factorisation. */
static const double LOOP_COST = 8;

enum { FEWEST_SHARED_ROWS = 20000 };

/* The amplitude of each dof along a line, in the narrowest of its cells, and whether it is a
 * bubble. */
static void survey_line(const Line *line, double *amplitudes, bool *shared)
{
    for (size_t c = 0; c < line->partition->cells; c++)
        for (size_t i = 0; i < line->elements[c]->count; i++) {
            size_t dof = line->dofs[c][i];
            double own = line_amplitude(line, c, i);
            amplitudes[dof] = amplitudes[dof] > 0 ? fmin(amplitudes[dof], own) : own;
            shared[dof] = i < line->order || (line->kind == ELEMENT_SMOOTH &&
                                              i + line->order >= line->elements[c]->count);
        }
}

static void survey_dofs(System *system, size_t component)
{
    const Space *space = &system->spaces[component];
    size_t slab = system->layout.slab_axis, orders = 0;
    Start start = system->layout.start;
    double *amplitudes[MESH_AXES];
    bool *shared[MESH_AXES];
    for (size_t a = 0; a < MESH_AXES; a++) {
        amplitudes[a] = doubles(space->along[a].size);
        shared[a] = allocate(space->along[a].size, sizeof(bool));
        survey_line(&space->along[a], amplitudes[a], shared[a]);
        orders += space->along[a].order;
    }
    size_t at[MESH_AXES] = {0}, none[MESH_AXES] = {0},
           sizes[] = {space->along[0].size, space->along[1].size, space->along[2].size},
           dof = system->offsets[component];
    do {
        system->amplitudes[dof] =
            amplitudes[0][at[0]] * amplitudes[1][at[1]] * amplitudes[2][at[2]];
        bool joins = orders == 0 || shared[0][at[0]] || shared[1][at[1]] || shared[2][at[2]],
             fixed = start != START_FOUND &&
                     (at[slab] < space->along[slab].order) == (start == START_GIVEN);
        system->kinds[dof++] |= (unsigned char)((joins ? DOF_SHARED : 0) | (fixed ? DOF_FIXED : 0));
    } while (next_cell(at, none, sizes));
    for (size_t a = 0; a < MESH_AXES; a++) {
        free(amplitudes[a]);
        free(shared[a]);
    }
}

static size_t threads_for_rows(const System *system)
{
    return system->rows < FEWEST_SHARED_ROWS ? 1 : system->threads;
}

static void make_stencils(void *context, size_t b)
{
    System *system = context;
    const Block *block = &system->blocks[b];
    system->stencils[b] = allocate(block->patch_count, sizeof(Stencil));
    for (size_t p = 0; p < block->patch_count; p++)
        system->stencils[b][p] = stencil_new(system->layout.formulation, &block->patches[p],
                                             system->spaces, system->offsets);
}

System *system_new(Layout layout, size_t threads)
{
    const Formulation *formulation = layout.formulation;
    System *system = allocate(1, sizeof *system);
    Mesh *mesh = allocate(1, sizeof *mesh);
    *mesh = mesh_resized(layout.mesh, 0, 0);
    system->layout = layout;
    system->layout.mesh = mesh;
    system->threads = threads;
    system->ridge = system->loose_ridge = FAINT_RIDGE;
    for (size_t c = 0; c < formulation->component_count; c++) {
        const Component *component = &formulation->components[c];
        for (size_t a = 0; a < MESH_AXES; a++)
            system->meshes[c].along[a] =
                partition_capped(&mesh->along[a], has_axis(component->coarse, a) ? 1
                                                  : component->cap               ? component->cap
                                                                                 : SIZE_MAX);
        system->spaces[c] = space_new(&system->meshes[c], component->along, layout.slab_axis);
        system->dofs = system->offsets[c + 1] = system->offsets[c] + system->spaces[c].size;
    }
    system->amplitudes = doubles(system->dofs);
    system->kinds = allocate(system->dofs, 1);
    for (size_t c = 0; c < formulation->component_count; c++)
        survey_dofs(system, c);
    system->blocks = lay_out_rows(&system->layout, &system->block_count);
    system->stencils = allocate(system->block_count, sizeof(Stencil *));
    system->first_rows = allocate(system->block_count + 1, sizeof(size_t));
    for (size_t b = 0; b < system->block_count; b++)
        system->rows = system->first_rows[b + 1] = system->first_rows[b] + system->blocks[b].rows;
    parallel_for(system->block_count, threads_for_rows(system), make_stencils, system);
    for (size_t b = 0; b < system->block_count; b++) {
        const Block *block = &system->blocks[b];
        for (size_t p = 0;
             !block->cut && locus_is_interior(&block->law->locus) && p < block->patch_count; p++)
            for (size_t j = 0; j < system->stencils[b][p].size; j++)
                system->kinds[system->stencils[b][p].dofs[j]] |= DOF_SOLID;
    }
    system->flops = 3e5 + LOOP_COST * 1e3 * (double)system->rows;
    return system;
}

void system_free(System *system)
{
    if (!system)
        return;
    for (size_t b = 0; b < system->block_count; b++) {
        for (size_t p = 0; p < system->blocks[b].patch_count; p++)
            stencil_clear(&system->stencils[b][p]);
        free(system->stencils[b]);
        block_clear(&system->blocks[b]);
    }
    for (size_t c = 0; c < system->layout.formulation->component_count; c++) {
        space_clear(&system->spaces[c]);
        mesh_clear(&system->meshes[c]);
    }
    mesh_clear((Mesh *)system->layout.mesh);
    system_release(system);
    void *arrays[] = {(void *)system->layout.mesh,
                      system->blocks,
                      system->stencils,
                      system->first_rows,
                      system->amplitudes,
                      system->kinds,
                      system->weights,
                      system->ridges,
                      system->term_sizes,
                      system->offset,
                      system};
    for (size_t i = 0; i < COUNT_OF(arrays); i++)
        free(arrays[i]);
}

typedef struct {
    System *system;
    size_t count;
    double before[MOST_NODES], after[MOST_NODES];
} Slide;

static void slide_block(void *context, size_t b)
{
    const Slide *job = context;
    const System *system = job->system;
    size_t time = system->layout.slab_axis;
    for (size_t p = 0; p < system->blocks[b].patch_count; p++) {
        const Patch *patch = &system->blocks[b].patches[p];
        double *times = patch->points + time * patch->count;
        for (size_t i = 0; i < patch->count; i++)
            times[i] = job->after[stage_at(job->before, job->count, times[i])];
        stencil_tabulate(&system->stencils[b][p], system->layout.formulation, system->spaces, time);
    }
}

void system_slide(System *system, Interval range)
{
    size_t time = system->layout.slab_axis;
    const double edges[] = {range.low, range.high};
    Slide job = {.system = system};
    job.count = slab_times(&system->layout, job.before);
    memcpy(system->layout.mesh->along[time].edges, edges, sizeof edges);
    slab_times(&system->layout, job.after);
    for (size_t c = 0; c < system->layout.formulation->component_count; c++) {
        memcpy(system->meshes[c].along[time].edges, edges, sizeof edges);
        if (system->spaces[c].along[time].order > 1)
            survey_dofs(system, c);
    }
    parallel_for(system->block_count, threads_for_rows(system), slide_block, &job);
}

void system_release(System *system)
{
    sparse_qr_free(system->qr);
    if (system->shortcut)
        system->shortcut->clear(system->shortcut);
    free(system->shortcut);
    system->qr = NULL;
    system->shortcut = NULL;
    system->factored = false;
}

bool system_is_exact(const System *system)
{
    return !system->shortcut || system->shortcut->exact;
}

FactorKind system_factor_kind(const System *system)
{
    return system->shortcut ? system->shortcut->kind : FACTORS_WHOLE;
}

static void move_array(double **to, double **from)
{
    free(*to);
    *to = *from;
    *from = NULL;
}

void system_inherit(System *system, System *from)
{
    system_release(system);
    system->shortcut = from->shortcut;
    system->qr = from->qr;
    system->factored = from->factored;
    system->solves = from->solves;
    move_array(&system->weights, &from->weights);
    move_array(&system->ridges, &from->ridges);
    move_array(&system->term_sizes, &from->term_sizes);
    from->shortcut = NULL;
    from->qr = NULL;
    from->factored = false;
}

double *system_dofs(const System *system, const Solution *from)
{
    double *dofs = doubles(system->dofs);
    for (size_t c = 0; c < from->count; c++)
        space_interpolate(&system->spaces[c], &from->fields[c], dofs + system->offsets[c]);
    return dofs;
}

Solution system_solution(const System *system, const double *dofs)
{
    Solution solution = solution_new(system->layout.formulation->component_count);
    for (size_t c = 0; c < solution.count; c++)
        solution.fields[c] = space_function(&system->spaces[c], dofs + system->offsets[c]);
    return solution;
}

typedef struct {
    System *system;
    const double *dofs;
    double *out;
    double ***slopes; /* of each block's patches */
} Sweep;

static double *run_patch(const Sweep *job, const Stencil *stencil, const Tape *tape)
{
    double *partials = stencil_partials(stencil, job->dofs),
           *results = stencil_run(stencil, tape, partials, job->system->eigenvalue);
    free(partials);
    return results;
}

static void block_residual(void *context, size_t b)
{
    const Sweep *job = context;
    const Block *block = &job->system->blocks[b];
    double *rows = job->out + job->system->first_rows[b];
    for (size_t p = 0; p < block->patch_count; p++) {
        const Patch *patch = &block->patches[p];
        double *values = run_patch(job, &job->system->stencils[b][p], &patch->form->value);
        for (size_t i = 0; i < patch->count; i++)
            rows[row_of_point(patch, i)] += factor_of_point(patch, i) * values[i];
        free(values);
    }
    if (block->targets)
        add_scaled(rows, -1, block->targets, block->rows);
}

double *system_residual(System *system, const double *dofs)
{
    Sweep job = {system, dofs, .out = doubles(system->rows)};
    parallel_for(system->block_count, threads_for_rows(system), block_residual, &job);
    if (system->offset)
        add_scaled(job.out, -1, system->offset, system->rows);
    system->flops += LOOP_COST * 400 * (double)system->rows;
    return job.out;
}

static bool runs_along(const System *system, const Law *law, size_t axis)
{
    return has_axis(law->spans, axis) && !law->locus.held[axis] && axis != system->layout.slab_axis;
}

double row_measure(const System *system, const Block *block, size_t row)
{
    double measure = block->shares[row];
    for (size_t a = 0; block->law->kind != LAW_OBSERVED && a < system->layout.formulation->axes;
         a++)
        if (runs_along(system, block->law, a))
            measure *= cell_share(&system->layout.mesh->along[a], block->patches[0].cell[a]);
    return measure;
}

/* The lengths that derivatives are taken over, in a cell. In a square system they are its sides.
 * Least squares weigh a thin cell's rows as those of a cube on its longest side, times the share of
 * that cube which it fills; else a corner of the mesh would outweigh its neighbours. */
static double cell_lengths(const System *system, const Law *law, const size_t *cell,
                           double *lengths)
{
    const Formulation *formulation = system->layout.formulation;
    const Partition *along = system->layout.mesh->along;
    double longest = 0, filled = 1;
    for (size_t a = 0; a < formulation->axes; a++)
        longest =
            a == system->layout.slab_axis ? longest : fmax(longest, cell_share(&along[a], cell[a]));
    for (size_t a = 0; a < formulation->axes; a++) {
        double share = system->layout.square || a == system->layout.slab_axis
                           ? 1
                           : cell_share(&along[a], cell[a]) / longest;
        lengths[a] = cell_width(&along[a], cell[a]) / share;
        filled *= runs_along(system, law, a) && law->kind != LAW_OBSERVED ? share : 1;
    }
    return filled;
}

static void block_slopes(void *context, size_t b)
{
    const Sweep *job = context;
    const System *system = job->system;
    const Formulation *formulation = system->layout.formulation;
    const Block *block = &system->blocks[b];
    double *weights = system->weights + system->first_rows[b],
           *sizes = system->term_sizes + system->first_rows[b], lengths[MESH_AXES];
    job->slopes[b] = allocate(block->patch_count, sizeof(double *));
    for (size_t p = 0; p < block->patch_count; p++) {
        const Patch *patch = &block->patches[p];
        double *slopes = job->slopes[b][p] =
            run_patch(job, &system->stencils[b][p], &patch->form->slopes);
        cell_lengths(system, block->law, patch->cell, lengths);
        for (size_t v = 0; v < patch->form->count; v++) {
            const Partial *partial = &formulation->partials[patch->form->variables[v]];
            double local = system->scales[partial->component], global = local;
            for (size_t a = 0; a < formulation->axes; a++)
                for (size_t j = 0; j < partial->order[a]; j++) {
                    local *= 2 / lengths[a];
                    global /= axis_half_width(&formulation->box[a]);
                }
            for (size_t i = 0; i < patch->count; i++) {
                double slope = fabs(slopes[v * patch->count + i] *= factor_of_point(patch, i));
                weights[row_of_point(patch, i)] += slope * local;
                sizes[row_of_point(patch, i)] += slope * global;
            }
        }
    }
    double filled = cell_lengths(system, block->law, block->patches[0].cell, lengths), mean = 0;
    for (size_t i = 0; i < block->rows; i++)
        mean += weights[i] / (double)block->rows;
    for (size_t i = 0; i < block->rows; i++) {
        double size =
            system->layout.square ? fmax(weights[i], 1e-8 * mean) : (weights[i] + mean) / 2;
        weights[i] = size == 0        ? 0
                     : isfinite(mean) ? block->weight * block->law->weight *
                                            sqrt(block->shares[i] * filled) / size
                                      : (double)NAN;
    }
}

static void fill_block(const void *context, size_t b, double *entries)
{
    const Sweep *job = context;
    const Block *block = &job->system->blocks[b];
    const double *weights = job->system->weights + job->system->first_rows[b];
    for (size_t p = 0; p < block->patch_count; p++) {
        const Patch *patch = &block->patches[p];
        double *amounts = job->slopes[b][p];
        for (size_t v = 0; v < patch->form->count; v++)
            for (size_t i = 0; i < patch->count; i++)
                amounts[v * patch->count + i] *= weights[row_of_point(patch, i)];
        stencil_fill(&job->system->stencils[b][p], amounts, block->rows, entries);
        entries += job->system->stencils[b][p].size * block->rows;
    }
}

double system_unit(const System *system, size_t component, size_t dof)
{
    return system->scales[component] / system->amplitudes[dof];
}

/* A cell's own dofs are fixed by its rows, so they need no ridge; nor does any of a square slab. */
static void set_ridges(System *system)
{
    bool regular = system->layout.square && system->layout.slab_axis < MESH_AXES;
    free(system->ridges);
    system->ridges = doubles(system->dofs);
    for (size_t c = 0; !regular && c < system->layout.formulation->component_count; c++)
        for (size_t j = system->offsets[c]; j < system->offsets[c + 1]; j++) {
            double ridge = !(system->kinds[j] & DOF_SOLID) ? system->loose_ridge
                           : system->kinds[j] & DOF_SHARED ? system->ridge
                                                           : 0;
            system->ridges[j] = ridge / system_unit(system, c, j);
        }
}

QrCost system_cost(System *system)
{
    if (system->qr)
        return sparse_qr_cost(system->qr);
    system->shortcut = system->shortcut ? system->shortcut : diagonal_plan(system);
    system->shortcut = system->shortcut ? system->shortcut : stages_plan(system);
    if (system->shortcut)
        return system->shortcut->cost;
    RowBlock *blocks = allocate(system->block_count, sizeof *blocks);
    for (size_t b = 0; b < system->block_count; b++) {
        const Block *block = &system->blocks[b];
        const size_t *cell = block->patches[0].cell;
        size_t count = 0;
        for (size_t p = 0; p < block->patch_count; p++)
            count += system->stencils[b][p].size;
        size_t *columns = allocate(count, sizeof *columns);
        blocks[b] = (RowBlock){
            {cell[0], cell[1], cell[2]}, system->first_rows[b], block->rows, count, columns};
        for (const Stencil *s = system->stencils[b]; s < system->stencils[b] + block->patch_count;
             s++)
            for (size_t j = 0; j < s->size; j++)
                *columns++ = system->kinds[s->dofs[j]] & DOF_FIXED ? NO_COLUMN : s->dofs[j];
    }
    const Partition *along = system->layout.mesh->along;
    set_ridges(system);
    system->qr = sparse_qr_plan(blocks, system->block_count,
                                (size_t[]){along[0].cells, along[1].cells, along[2].cells},
                                system->dofs, system->ridges);
    for (size_t b = 0; b < system->block_count; b++)
        free((void *)blocks[b].columns);
    free(blocks);
    return sparse_qr_cost(system->qr);
}

bool system_factor(System *system, const double *dofs)
{
    QrCost cost = system_cost(system);
    Sweep job = {system, dofs, .slopes = allocate(system->block_count, sizeof(double **))};
    free(system->weights);
    free(system->term_sizes);
    system->weights = doubles(system->rows);
    system->term_sizes = doubles(system->rows);
    parallel_for(system->block_count, threads_for_rows(system), block_slopes, &job);
    system->factored = true;
    for (size_t i = 0; i < system->rows; i++)
        system->factored = system->factored && isfinite(system->weights[i]);
    set_ridges(system);
    system->solves = 0;
    if (system->factored && system->shortcut)
        system->factored = system->shortcut->factor(system->shortcut, system, dofs);
    else if (system->factored)
        sparse_qr_factor(system->qr, fill_block, &job, system->ridges, system->threads);
    for (size_t b = 0; b < system->block_count; b++) {
        for (size_t p = 0; p < system->blocks[b].patch_count; p++)
            free(job.slopes[b][p]);
        free(job.slopes[b]);
    }
    free(job.slopes);
    system->flops += cost.factor_flops + LOOP_COST * cost.solve_flops;
    return system->factored;
}

double *system_solve(System *system, const double *rhs, const double *anchor)
{
    system->flops += LOOP_COST * system_cost(system).solve_flops;
    system->solves++;
    if (system->shortcut) /* which takes no anchor */
        return system->shortcut->solve(system->shortcut, system, rhs);
    double *weighted = doubles(system->rows);
    add_products(weighted, rhs, system->weights, system->rows);
    double *dofs = sparse_qr_solve(system->qr, weighted, system->rows, 1, anchor);
    free(weighted);
    return dofs;
}

/* Dofs outside the whole cells may change much to no effect, so they count only if all are such. */
double *system_metric(const System *system)
{
    double *metric = doubles(system->dofs);
    for (size_t c = 0; c < system->layout.formulation->component_count; c++) {
        double counts[2] = {0};
        for (size_t j = system->offsets[c]; j < system->offsets[c + 1]; j++)
            counts[(system->kinds[j] & DOF_SOLID) != 0] += system->kinds[j] & DOF_SHARED ? 1 : 0.1;
        bool solid = counts[1] > 0;
        double factor = 1 / (system->scales[c] * sqrt(counts[solid]));
        for (size_t j = system->offsets[c]; j < system->offsets[c + 1]; j++)
            metric[j] = !solid || system->kinds[j] & DOF_SOLID ? system->amplitudes[j] * factor : 0;
    }
    return metric;
}

double system_largest(const System *system, const double *weighted)
{
    double largest = 0;
    for (size_t c = 0; c < system->layout.formulation->component_count; c++) {
        const double *own = weighted + system->offsets[c];
        double sum = dot(own, own, system->spaces[c].size);
        largest = isfinite(sum) ? fmax(largest, sum) : (double)INFINITY;
    }
    return sqrt(largest);
}

double system_norm(const System *system, const double *dofs)
{
    double *weighted = system_metric(system);
    for (size_t j = 0; j < system->dofs; j++)
        weighted[j] *= dofs[j];
    double norm = system_largest(system, weighted);
    free(weighted);
    return norm;
}
