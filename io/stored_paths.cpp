#include <stochata/io/stored_paths.hpp>

#include <algorithm>

#include <stochata/base/escaping.hpp>
#include <stochata/base/input_error.hpp>
#include <stochata/io/input/cell.hpp>
#include <stochata/io/output_file.hpp>
#include <stochata/io/scenario/files.hpp>

namespace stochata {
namespace {

namespace fs = std::filesystem;

bool is_device(std::string_view path) {
  return path.starts_with("/proc/") || (path.starts_with("/dev/") && !path.starts_with("/dev/shm/"));
}

/// With links followed, as far as it exists.
fs::path real_path(const fs::path& path) {
  std::error_code error;
  const fs::path absolute = fs::absolute(path, error), real = fs::weakly_canonical(absolute, error);
  return error ? absolute.lexically_normal() : real;
}

/// The words of a line that `shell_word` has quoted.
std::vector<std::string> shell_words(std::string_view line) {
  std::vector<std::string> words(1);
  bool quoted = false;
  for (std::size_t i = 0; i < line.size(); ++i) {
    if (line[i] == '\'') {
      quoted = !quoted;
    } else if (!quoted && line[i] == ' ') {
      words.emplace_back();
    } else {
      if (!quoted && line[i] == '\\' && i + 1 < line.size()) ++i;
      words.back() += line[i];
    }
  }
  return words;
}

/// The length of the key or the value with which `text` begins, be it in quotes or bare.
std::size_t token_length(std::string_view text) {
  if (text[0] != '"' && text[0] != '\'') {
    const std::size_t end = text.find_first_of(text[0] == '/' ? ",]}\n" : "=,]}\n");
    return text.substr(0, end).find_last_not_of(' ') + 1;
  }
  std::size_t end = 1;
  while (end < text.size() && text[end] != text[0]) end += text[0] == '"' && text[end] == '\\' ? 2 : 1;
  return std::min(end + 1, text.size());
}

/// Empty if its quotes are not TOML's.
std::string value_of_token(std::string_view token) {
  if (token[0] != '"' && token[0] != '\'') return std::string(token);
  if (token.size() > 1 && token.find('\\') == token.npos) return std::string(token.substr(1, token.size() - 2));
  try {
    return parse_document("value = " + std::string(token), "").children.at(0).string;
  } catch (const InputError&) {
    return "";
  }
}

}  // namespace

std::string folder_of(const std::string& path) { return fs::path(full_path(path)).parent_path(); }

StoredPaths::StoredPaths(const std::vector<std::string>& files, const std::string& from,
                         const std::optional<std::string>& to)
    : from_(real_path(from)) {
  if (to) to_ = real_path(*to);
  for (const std::string& file : files) {
    const Path place = (from_ / file).lexically_normal();
    files_.emplace(place.filename(), place);
  }
}

/// Failing a file at that very place, one whose path ends alike: an earlier release stored its command as it was
/// typed, in a folder that it did not record.
std::optional<fs::path> StoredPaths::job_file(const Path& path) const {
  for (const Path& place : {(from_ / path).lexically_normal(), real_path(from_ / path)}) {
    for (auto [file, end] = files_.equal_range(place.filename()); file != end; ++file) {
      if (file->second == place) return place;
    }
  }
  std::string ending = path.lexically_normal();
  while (ending.starts_with("../")) ending.erase(0, 3);
  for (auto [file, end] = files_.equal_range(path.filename()); file != end; ++file) {
    if (file->second.string().ends_with('/' + ending)) return file->second;
  }
  return std::nullopt;
}

/// The file's name, after as many of its folders as tell it from the job's other files of that name.
std::string StoredPaths::distinct_name(const Path& path) const {
  const std::optional<Path> file = job_file(path);
  if (!file) return path.filename();
  const std::vector<Path> parts(file->begin(), file->end());
  auto first = parts.end() - 1;
  for (auto [namesake, end] = files_.equal_range(file->filename()); namesake != end; ++namesake) {
    const std::vector<Path> others(namesake->second.begin(), namesake->second.end());
    if (others == parts) continue;
    const auto first_to_differ = std::ranges::mismatch(parts, others).in1;
    const auto after_last_to_differ =
        std::mismatch(parts.rbegin(), parts.rend(), others.rbegin(), others.rend()).first.base();
    first = std::min(first, std::max(first_to_differ, after_last_to_differ - 1));
  }
  Path name;
  for (; first != parts.end() - 1; ++first) name /= *first;
  return name / path.filename();
}

std::string StoredPaths::of_file(const std::string& path) const {
  if (path.empty() || is_device(path)) return path;
  if (!to_) return distinct_name(path);
  if (!path.starts_with('/') && from_ == *to_) return path;
  // A link keeps its own name, since the files of a scenario are sought beside the link.
  const Path place = from_ / path;
  return (real_path(place.parent_path()) / place.filename()).lexically_relative(*to_);
}

/// `key` is the last part of the key under which the value stands. `from` may also name a state.
bool StoredPaths::is_path(std::string_view key, const std::string& value) const {
  if ((!is_file_key(key) && key != "from") || value.empty() || plain_number(value)) return false;
  std::error_code error;
  return value.starts_with('/') || job_file(value) || (key != "from" && fs::is_regular_file(from_ / value, error));
}

std::string StoredPaths::in_value(std::string_view key, const std::string& value) const {
  if (key == "rng" && value.find('=') != value.npos) return in_settings(value);
  return is_path(key, value) ? of_file(value) : value;
}

std::string StoredPaths::in_settings(std::string_view text) const {
  std::string result, key;
  while (!text.empty()) {
    if (text[0] == '\n') key.clear();
    if (std::string_view("=,[]{} \n").find(text[0]) != text.npos) {
      result += text[0];
      text.remove_prefix(1);
      continue;
    }
    // The path in an override needs no quotes, whatever it holds.
    if (result.ends_with('=') && is_file_key(key) && job_file(text)) return result + of_file(std::string(text));
    const std::string_view token = text.substr(0, token_length(text));
    text.remove_prefix(token.size());
    const std::string value = value_of_token(token);
    const bool is_key = text.starts_with('=') || text.starts_with(" =");
    if (is_key) key = value.substr(value.find_last_of(".:") + 1);
    const std::string changed = is_key ? value : in_value(key, value);
    result += changed == value ? std::string(token) : token == value ? changed : string_literal(changed);
  }
  return result;
}

std::string StoredPaths::in_command(std::string_view command) const {
  if (command.empty()) return "";
  constexpr std::size_t first_scenario = 2;  // after "stochata run"
  const std::vector<std::string> words = shell_words(command);
  std::string result = words[0];
  bool among_flags = false;
  for (std::size_t i = 1; i < words.size(); ++i) {
    const std::string& word = words[i];
    among_flags |= word.starts_with("--");
    const bool is_scenario = i >= first_scenario && !among_flags && (!to_ || is_path("file", word));
    result += ' ' + shell_word(is_scenario ? of_file(word) : among_flags ? in_settings(word) : word);
  }
  return result;
}

/// `text` ends in a slash. The folders of a stored job may be gone.
bool StoredPaths::is_folder(std::string_view text) const {
  std::error_code error;
  return fs::is_directory(text, error) ||
         std::ranges::any_of(files_, [&](const auto& file) { return file.second.native().starts_with(text); });
}

/// A message may have cut a long path short, so this looks for folders, and not for whole paths.
std::string StoredPaths::in_prose(std::string_view text) const {
  std::string result;
  while (!text.empty()) {
    std::size_t folders = 0;  // their length
    const bool begins_word = result.empty() || std::string_view(" \"'=(,[").find(result.back()) != text.npos;
    if (text[0] == '/' && begins_word && !is_device(text)) {
      for (auto slash = text.find('/', 1); slash != text.npos && is_folder(text.substr(0, slash + 1));) {
        folders = slash + 1;
        slash = text.find('/', folders);
      }
    }
    if (folders == 0) {
      result += text[0];
      text.remove_prefix(1);
      continue;
    }
    std::string name;  // the longest of the job's that follows
    for (const auto& file : files_) {
      if (file.first.size() > name.size() && text.substr(folders).starts_with(file.first)) name = file.first;
    }
    if (!name.empty()) result += distinct_name(text.substr(0, folders + name.size()));
    text.remove_prefix(folders + name.size());
  }
  return result;
}

}  // namespace stochata
