// Named lists of numbers in one file. Each is a line "name f8 count", or f4, followed by the numbers.

#pragma once

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <fstream>
#include <map>
#include <sstream>

#include "ranks.H"

namespace les
{

[[noreturn]] inline void fail(const std::string& cause)
{
    FatalErrorInFunction << cause.c_str() << Foam::exit(Foam::FatalError);
    std::abort();
}

// Only the first rank writes.
class Output
{
    const std::string path_;
    const int file_;

public:
    Output(const std::string& path, int flags)
        : path_(path), file_(ownRank() ? -1 : ::open(path.c_str(), O_WRONLY | O_CREAT | flags, 0666))
    {
        require(ownRank() || file_ >= 0);
    }

    Output(const Output&) = delete;
    ~Output()
    {
        if (file_ >= 0) ::close(file_);
    }

    void require(bool done) const
    {
        if (!done) fail(path_ + " cannot be written: " + std::strerror(errno) + ". Run the case again to go on.");
    }

    void write(const void* content, Index bytes, Index place) const
    {
        for (Index done = 0; file_ >= 0 && done < bytes;)
        {
            const Index more = ::pwrite(file_, static_cast<const char*>(content) + done, bytes - done, place + done);
            require(more > 0);
            done += more;
        }
    }

    void flush() const { require(file_ < 0 || !::fsync(file_)); }
};

// The file gets its final name only once it is complete.
class ArchiveWriter
{
    const std::string path_;
    const Output output_;
    Index place_ = 0;

public:
    explicit ArchiveWriter(const std::string& path) : path_(path), output_(path + ".part", O_TRUNC) {}

    template<class Number>
    void add(const std::string& name, const std::vector<Number>& values)
    {
        const std::string line =
            name + " f" + std::to_string(sizeof(Number)) + " " + std::to_string(values.size()) + "\n";
        output_.write(line.data(), line.size(), place_);
        output_.write(values.data(), values.size() * sizeof(Number), place_ + line.size());
        place_ += line.size() + values.size() * sizeof(Number);
    }

    void finish() const
    {
        output_.flush();
        output_.require(ownRank() || !std::rename((path_ + ".part").c_str(), path_.c_str()));
    }
};

class Archive
{
    struct List
    {
        Index place, count, width;
    };

    const std::string path_;
    mutable std::ifstream file_;
    std::map<std::string, List> lists_;

public:
    explicit Archive(const std::string& path) : path_(path), file_(path, std::ios::binary)
    {
        if (!file_) fail(path + " cannot be read.");
        for (std::string line, name, kind; std::getline(file_, line);)
        {
            Index count = 0;
            if (!(std::istringstream(line) >> name >> kind >> count) || count < 0) damaged(name);
            const List& list = lists_[name] = {file_.tellg(), count, kind == "f4" ? 4 : 8};
            file_.seekg(count * list.width, std::ios::cur);
        }
        file_.clear();
    }

    [[noreturn]] void damaged(const std::string& name) const
    {
        fail(path_ + " is damaged or belongs to another case: see its list '" + name + "'. Start the case afresh.");
    }

    bool has(const std::string& name) const { return lists_.count(name); }
    Index count(const std::string& name) const { return has(name) ? lists_.at(name).count : 0; }

    template<class Number = double>
    std::vector<Number> part(const std::string& name, Index first, Index count) const
    {
        if (!has(name) || first + count > lists_.at(name).count || lists_.at(name).width != sizeof(Number))
            damaged(name);
        std::vector<Number> values(count);
        file_.seekg(lists_.at(name).place + first * sizeof(Number));
        if (!file_.read(reinterpret_cast<char*>(values.data()), count * sizeof(Number))) damaged(name);
        return values;
    }

    Numbers operator[](const std::string& name) const { return has(name) ? part(name, 0, count(name)) : Numbers(); }
};

}
