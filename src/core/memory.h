#pragma once

#include <cstddef>

namespace biophase {

/// Asks for memory that is not yet touched to come in huge pages, if it is large and the system has them.
void advise_huge_pages(void* memory, std::size_t bytes);

/// container.reserve(size), for what may be many megabytes. In small pages, first touching them can take longer
/// than the work on them.
template <class Container>
void reserve_large(Container& container, std::size_t size) {
  container.reserve(size);
  advise_huge_pages(container.data(), size * sizeof(*container.data()));
}

}  // namespace biophase
