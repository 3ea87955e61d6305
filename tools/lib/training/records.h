/* An operator's loss: the mean squared error over a batch of records, or its root. */
#pragma once

#include "settings/settings.h"

Node records_loss(Graph *graph, const Problem *problem, Split train, const Settings *settings);

/* The factor on a training record's error, when that is in the network's units. */
double record_weight(const Problem *problem, const Training *training, Split train, size_t record);

/* What the loss is then in multiples of. */
double records_loss_unit(const Problem *problem, const Training *training);
