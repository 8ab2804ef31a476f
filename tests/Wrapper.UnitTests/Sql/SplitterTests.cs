using System.Text;
using CsCheck;
using Wrapper.Migrations;
using Wrapper.Postgres.Syntax;
using Wrapper.Sqlite.Syntax;

namespace Wrapper.UnitTests.Sql;

public class SplitterTests
{
    private static readonly string[] Fragments =
    [
        ";",
        "'",
        "''",
        "\"",
        "`",
        "[",
        "]",
        "\\",
        "\\.",
        "$$",
        "$a$",
        "$1",
        "--",
        "/*",
        "*/",
        "(",
        ")",
        "\n",
        "\r",
        " ",
        "é",
        "€",
        "E'",
        "U&'",
        ".",
        ",",
        "=",
        "BEGIN ",
        "ATOMIC ",
        "END",
        "CASE ",
        "COMMIT",
        " AND CHAIN",
        "ROLLBACK",
        "CREATE ",
        "FUNCTION ",
        "TRIGGER ",
        "COPY t FROM stdin;\n",
        "\\restrict k\n",
        "DROP TABLE ",
        "ALTER TABLE ",
        " RENAME TO ",
        "INDEX CONCURRENTLY ",
        "PRAGMA ",
        "SET ",
        "standard_conforming_strings = off",
        "VACUUM",
        "DO $$",
        "EXECUTE ",
        "WITH ",
        "SELECT ",
        " FROM ",
        "INSERT INTO ",
        "TEMP TABLE ",
        "SAVEPOINT ",
        "set_config(",
        "U&\"",
        "x",
        "1",
    ];

    private static readonly Gen<string> Noise = Gen.Int[0, Fragments.Length - 1]
        .Select(index => Fragments[index])
        .Array[0, 8]
        .Select(string.Concat);

    /// <summary>Anything at all, hidden in one of the forms that PostgreSQL does not look into.</summary>
    private static readonly Gen<string> Hidden = Gen.Select(Noise, Gen.Int[0, 5], (text, form) => form switch
        {
            0 => $"'{text.Replace("'", "''")}'",
            1 => $"E'{text.Replace("\\", "\\\\").Replace("'", "\\'")}'",
            2 => $"\"{text.Replace("\"", "\"\"")}\"",
            3 => $"$outer_1${text}$outer_1$",
            4 => $"/* /* {text.Replace("*", " ")} */ ; */ 1",
            _ => $"-- {text.Replace('\n', ' ').Replace('\r', ' ')}\n1",
        });

    private static readonly Gen<string> Statement = Gen.Select(Hidden.Array[1, 4], Gen.Int[0, 2], (parts, shape) => shape switch
        {
            0 => $"SELECT {string.Join(", ", parts)}",
            1 => $"CREATE RULE r AS ON DELETE TO t DO ({string.Join("; ", parts.Select(part => $"SELECT {part}"))})",
            _ =>
                $"CREATE OR REPLACE FUNCTION f() BEGIN ATOMIC {string.Concat(parts.Select(part => $"SELECT CASE WHEN a THEN {part} END; "))}END",
        });

    [Fact]
    public void Statements_come_back_byte_for_byte_whatever_they_hide()
    {
        var random = new PCG(1, 2026);
        for (var i = 0; i < 5000; i++)
        {
            var statements = Statement.Array[0, 5].Generate(random, null, out _);
            var script = PostgresSplitter.Split(SourceText.From("x.sql", string.Join(i % 2 == 0 ? ";" : " ;\n;-- ;\n", statements)));
            Assert.Equal(statements, script.Statements.Select(script.Text));
        }
    }

    /// <summary>DBWRAP_FUZZ_ROUNDS makes a long run of it.</summary>
    [Fact]
    public void Any_text_is_split_into_ordered_statements_or_refused()
    {
        var rounds = long.TryParse(Environment.GetEnvironmentVariable("DBWRAP_FUZZ_ROUNDS"), out var asked) ? asked : 5000;
        var (random, texts, accepted) = (new PCG(2, 2026), Noise.Array[0, 6].Select(string.Concat), 0L);
        for (var i = 0L; i < rounds; i++)
        {
            var bytes = Encoding.UTF8.GetBytes(texts.Generate(random, null, out _));
            if (i % 4 == 0 && bytes.Length > 0)
            {
                bytes[random.Next((uint)bytes.Length)] = (byte)random.Next(256);
            }

            accepted += Survives(bytes, PostgresSplitter.Split) + Survives(bytes, SqliteSplitter.Split);
        }

        Assert.InRange(accepted, rounds / 4, 2 * rounds - 1);
    }

    [Theory]
    [InlineData("SELECT a$b$; SELECT $1; SELECT c$b$", 3)]
    [InlineData("SELECT E'a'\n'\\';'; SELECT 'a\\'; SELECT 1", 3)]
    [InlineData("SET standard_conforming_strings = off; SELECT 'a\\';'; SELECT 1", 3)]
    [InlineData("BEGIN; SELECT 1 AS atomic; END; SELECT 2", 4)]
    [InlineData("COPY t FROM stdin;\n';\t$$\n\\.\nSELECT 1", 2)]
    [InlineData(" ; ;-- nothing\n/* at all */", 0)]
    public void Corners_of_the_grammar_give_the_right_number_of_statements(string sql, int count) =>
        Assert.Equal(count, PostgresSplitter.Split(SourceText.From("x.sql", sql)).Statements.Count);

    private static int Survives(byte[] bytes, Func<SourceText, SqlScript> split)
    {
        try
        {
            var script = split(TextFile.Decode("x.sql", bytes));
            var end = 0;
            foreach (var statement in script.Statements)
            {
                Assert.True(end <= statement.Start && statement.Start < statement.End && statement.End <= script.Source.Bytes.Length);
                end = statement.End;
            }

            _ = script.GetEffectiveStatements().Count();
            _ = script.References;
            Assert.Equal(script.Statements.Count, TransactionPlan.Infer(script, stepwise: bytes.Length % 2 == 0).Units[^1].NextStatementIndex);
            return 1;
        }
        catch (WrapperException refusal)
        {
            Assert.StartsWith("x.sql:", refusal.Message);
            return 0;
        }
    }
}
