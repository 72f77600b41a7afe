#include "core/random.h"
#include "support/fuzz_targets.h"
#include "support/support.h"

namespace biophase::test {
namespace {

void mutate(std::string& bytes, RandomStream& random) {
  const auto place = [&] { return static_cast<std::size_t>(random.uniform(0, static_cast<double>(bytes.size()))); };
  const double kind = random.uniform();
  const std::size_t at = place();
  const auto length = static_cast<std::size_t>(random.uniform(1, 9));
  if (kind < 0.5) {
    bytes[at] = kind < 0.25 ? bytes[place()] : static_cast<char>(random.uniform(-128, 127));
  } else if (kind < 0.75) {
    bytes.insert(at, bytes.substr(place(), length));
  } else if (at > 0) {
    bytes.erase(at, kind < 0.95 ? length : std::string::npos);
  }
}

TEST(Readers, AcceptTheirSeedsAndReadOrRefuseEveryMutation) {
  RandomStream random(100, {});
  for (const auto& [name, target] : fuzz_targets()) {
    SCOPED_TRACE(name);
    for (const std::string& seed : target.seeds) {
      EXPECT_NO_THROW(target.read(seed)) << seed;
      for (int trial = 0; trial < 150; ++trial) {
        std::string bytes = seed;
        for (int changes = 1 + trial % 3; changes > 0; --changes) mutate(bytes, random);
        try {
          target.read(bytes);
        } catch (const InputError& error) {
          EXPECT_NE(std::string(error.what()), "");
        }
      }
    }
  }
}

}  // namespace
}  // namespace biophase::test
