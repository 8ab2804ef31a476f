using System.Text;
using Wrapper.Postgres.Syntax;
using Wrapper.Sqlite.Syntax;

namespace Wrapper.UnitTests.Sql;

public sealed class StreamedScriptTests : IDisposable
{
    private static readonly string Filler = new('x', 5000);
    private static readonly string Rows = string.Concat(Enumerable.Repeat($"INSERT INTO t VALUES ('{Filler}');\n", 1000));

    private readonly string path = Path.GetTempFileName();

    public void Dispose() => File.Delete(path);

    [Fact]
    public void The_statements_and_their_lines_are_those_of_the_whole_file()
    {
        string[] values = ["1", "'it''s'", "'a;\nb'", "NULL", "'é\\'", "'lone \r return'"];
        string[] others = ["-- note\n", "UPDATE t SET a = 1;\n", "INSERT INTO u VALUES (';\nINSERT INTO t VALUES (1);\n');\n", "\n\n"];
        var (random, streamedFiles) = (new Random(4711), 0);
        for (var round = 0; round < 12; round++)
        {
            var lines = Enumerable.Range(0, 1400).Select(_ =>
                random.Next(500) == 0
                    ? others[random.Next(others.Length)]
                    : $"INSERT INTO t VALUES ({values[random.Next(values.Length)]}, '{Filler}');\n"
            );
            File.WriteAllText(path, string.Concat(lines).Replace("\n", round % 3 == 0 ? "\r\n" : "\n"), new UTF8Encoding(round % 4 == 0));
            SqlSyntax syntax = round % 2 == 0 ? PostgresSyntax.Instance : SqliteSyntax.Instance;
            var whole = TextFile.Read(path);
            if (StreamedScript.Read(path, whole.Checksum(), syntax) is { } found)
            {
                streamedFiles++;
                Assert.Equal(Listed(whole, []), Listed(found.Source, found.StreamedSections));
            }

            IEnumerable<(int, string)> Listed(SourceText source, IReadOnlyList<StreamedSection> sections) =>
                syntax.Split(source).Statements.SelectMany(statement =>
                    sections.SingleOrDefault(section => section.PlaceholderOffset == statement.Start) is { } streamed
                        ? streamed.Parts.SelectMany(read => Listed(read(), []))
                        : [(source.LineOf(statement.Start), source.Slice(statement.Start, statement.End))]
                );
        }

        Assert.InRange(streamedFiles, 9, 12);
    }

    [Theory]
    [InlineData("DO $$ BEGIN\n", "END $$;")]
    [InlineData("/*;\n", "*/")]
    [InlineData("COPY t FROM stdin;\n", "\\.\n")]
    [InlineData("CREATE PROCEDURE p() BEGIN ATOMIC\n", "END;")]
    [InlineData("SET standard_conforming_strings = off;\n", "")]
    [InlineData("VACUUM;\n", "")]
    public void Inserts_that_are_not_plain_statements_of_one_transaction_stay(string before, string after)
    {
        Assert.NotNull(ReadStreamed(Rows));
        Assert.Null(ReadStreamed(before + Rows + after));
    }

    [Fact]
    public void A_word_that_is_new_stays() =>
        Assert.Contains(
            "set_config",
            ReadStreamed($"{Rows}INSERT INTO t VALUES (set_config('a.b', '', false));\n{Rows}")!.Source.ToString()
        );

    [Fact]
    public void A_part_that_has_changed_since_is_refused()
    {
        var parts = ReadStreamed(Rows)!.StreamedSections[0].Parts;
        File.WriteAllText(path, Rows.Replace('x', 'y'));
        Assert.Contains("changed while", Assert.Throws<Migrations.WrapperException>(parts[0]).Message);
    }

    private StreamedScript? ReadStreamed(string text)
    {
        File.WriteAllText(path, text);
        return StreamedScript.Read(path, TextFile.Read(path).Checksum(), PostgresSyntax.Instance);
    }
}
