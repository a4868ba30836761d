#pragma once

#include <functional>
#include <map>
#include <set>
#include <string>
#include <vector>

#include <stochata/io/input/number_tables.hpp>
#include <stochata/io/scenario/document.hpp>
#include <stochata/io/scenario/scenario.hpp>

namespace stochata {

/// The keys that say how a file is to be read. They stand beside the key that names it.
std::vector<std::string_view> with_reading_keys(Node::Keys keys);

/// Whether a string under this key is the name of a data file.
bool is_file_key(std::string_view key);

/// Opens the files that a scenario names, and keeps the record of them.
class ScenarioFiles {
 public:
  struct File {
    Origin origin;
    std::string text;
    TableOptions table;
  };

  /// A file as it was first read.
  struct Text {
    TextFile contents;
    std::string full_path;
  };
  /// The key is the name that was given, with the options that it was read with.
  using Texts = std::map<std::string, Text>;

  /// Some files that were opened, for another reading of the scenario that does not open them again. Each is given with
  /// the path of the key that names it.
  using Record = std::vector<std::pair<std::string, InputFile>>;

  ScenarioFiles(const std::string& scenario_path, Remarks& remarks);

  /// From now on a file is taken from `texts` if it is there, and is added otherwise.
  void keep_in(Texts& texts) { kept_ = &texts; }

  /// Calls `open_some`, and lists the files that it opens. Their texts are not kept.
  Record record(const std::function<void()>& open_some);
  /// Counts the files that an earlier reading recorded among the inputs of this one, whose document is `document`.
  void take_over(const Record& record, const Node& document);

  Remarks& remarks() { return remarks_; }

  /// `settings` is the table with the reading keys.
  File open(const Node& path, const Node& settings);

  /// For a file that is not text: where it is. Throws InputError if it cannot be read.
  std::string readable_path(const Node& path) const;
  void add_input(const Node& path, const InputFile& input);

  /// `value` is written out, or a file's name, or a table of `file` and reading keys. `parent` holds it.
  NumberList numbers(const Node& value, const Node& parent);
  /// Given its `groups`, a long table need not have every pair.
  SquareMatrix matrix(const Node& value, const Node& parent, const std::vector<std::string>& groups = {});

  /// Refuses a `where` or `sheet` in the table that no file has had a use for.
  void require_used(const Node& settings) const;

  /// The absolute path of the file that `path` names, if that exists.
  std::string full_path(const Node& path) const;

  const std::vector<InputFile>& inputs() const { return inputs_; }
  const std::map<const Node*, std::string>& full_paths() const { return full_paths_; }

 private:
  std::string path_of(const Node& path) const;
  Text read_text(const Node& path, const TextOptions& options);
  File open_value(const Node& value, const Node& parent);
  void read_where(const Node& settings, File& file);

  std::string folder_;
  Remarks& remarks_;
  Texts* kept_ = nullptr;
  Record opened_;
  std::vector<InputFile> inputs_;
  std::map<const Node*, std::string> full_paths_;
  std::set<const Node*> used_;  ///< of the keys that require_used looks at
};

}  // namespace stochata
