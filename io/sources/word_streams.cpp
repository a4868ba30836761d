#include <stochata/io/sources/word_streams.hpp>

#include <stochata/hardware/ap/prng/source.hpp>
#include <stochata/io/sources/registry.hpp>

namespace stochata {

const std::vector<GeneratorEntry>& stream_generators() {
  static const auto all = [] {
    std::vector<GeneratorEntry> entries = generator_catalogue();
    entries.push_back(ap_prng_entry());
    return entries;
  }();
  return all;
}

bool has_own_stream(std::string_view specification) {
  SourceOptions options(specification);
  return find_generator(stream_generators(), options.name()) != nullptr && !options.text("streams");
}

WordStream open_stream(std::string_view specification, const StreamStart& start) {
  SourceOptions options(specification);
  if (!has_own_stream(specification)) {
    make_source(specification);  // reports a name or an option that is wrong in any use
    options.fail("this describes many streams, not one; take them in the engine's order");
  }
  WordStream stream = find_generator(stream_generators(), options.name())->make_stream(options, start);
  options.reject_unknown();
  return stream;
}

WordStream open_engine_order(std::string_view specification, const RunShape& shape) {
  WordStream stream = engine_order(make_source(specification), shape);
  const GeneratorEntry* generator = find_generator(stream_generators(), SourceOptions(specification).name());
  if (generator != nullptr && generator->output_bits < 32) stream.output_bits = generator->output_bits;
  return stream;
}

}  // namespace stochata
