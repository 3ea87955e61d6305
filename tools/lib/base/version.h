#pragma once

#define REPNN_VERSION "0.1.0"
