#pragma once

namespace biophase {

/// Keeps the process to the vector instructions that the environment variable BIOPHASE_VECTORS names: avx2 or none.
/// Without it, each kernel takes the best that the processor has. Call it before any other thread works. Throws
/// InputError for another name.
void limit_vectors_by_environment();

}  // namespace biophase
