using System.Globalization;
using System.Text;
using Wrapper.Postgres.Syntax;

namespace Wrapper.Postgres.Running;

/// <summary>
/// Lets the server measure how long a migration takes. <see cref="PostgresTransaction"/> sends a migration, the queries that record the
/// migration, and the COMMIT in one round trip. So dbwrap has to write the record before it knows the migration's duration or end time.
/// </summary>
/// <remarks>
/// In those queries, the duration and the end time are each an <see cref="ElapsedArgument"/>. Its value is measured before the migration is
/// sent, so it lacks the time that the migration takes. This class rewrites the SQL so that the server adds the age of the transaction. For
/// an end time, <c>$3</c> becomes roughly <c>($3::timestamptz + (clock_timestamp() - now()))</c>.
/// </remarks>
internal static class ServerSideTiming
{
    /// <summary>The age of the open transaction. In PostgreSQL, <c>now()</c> is the time at which the transaction began.</summary>
    private const string TransactionAge = "(pg_catalog.clock_timestamp() - pg_catalog.now())";

    /// <summary>Returns a copy of a query in which the server adds the transaction's age to each <see cref="ElapsedArgument"/>.</summary>
    public static Query AddTransactionAge(Query query)
    {
        if (!Array.Exists(query.Arguments, argument => argument is ElapsedArgument))
        {
            return query;
        }

        var source = SourceText.From("", query.Text);
        var newText = new StringBuilder();
        var copiedUpTo = 0;
        foreach (var placeholder in FindPlaceholders(source))
        {
            if (query.Arguments[placeholder.Number - 1] is ElapsedArgument elapsed)
            {
                newText.Append(source.Slice(copiedUpTo, placeholder.Start));
                newText.Append(BuildSum(placeholder, elapsed));
                copiedUpTo = placeholder.End;
            }
        }

        newText.Append(source.Slice(copiedUpTo, source.Bytes.Length));
        return query with { Text = newText.ToString() };
    }

    /// <summary>Finds <c>$1</c>, <c>$2</c> and so on. The lexer is used so that a dollar sign inside quotes does not count.</summary>
    private static List<Placeholder> FindPlaceholders(SourceText source)
    {
        var placeholders = new List<Placeholder>();
        var lexer = new SqlLexer(source.Bytes, PostgresSyntax.Instance.Rules);
        var token = lexer.Next();
        while (token.Kind != TokenKind.End)
        {
            if (lexer.IsSymbol(token, '$'))
            {
                var digits = lexer.Next();
                var number = int.Parse(source.Slice(digits.Start, digits.End), CultureInfo.InvariantCulture);
                placeholders.Add(new Placeholder(token.Start, digits.End, number));
            }

            token = lexer.Next();
        }

        return placeholders;
    }

    private static string BuildSum(Placeholder placeholder, ElapsedArgument elapsed)
    {
        var isEndTime = elapsed.Value is DateTimeOffset;
        if (isEndTime)
        {
            return $"(${placeholder.Number}::timestamptz + {TransactionAge})";
        }

        // The argument is a duration, so the age is converted from seconds to the duration's unit. For milliseconds, PerSecond is 1000.
        return $"(${placeholder.Number}::int8 + (pg_catalog.date_part('epoch', {TransactionAge}) * {elapsed.PerSecond})::int8)";
    }

    /// <summary>The place of a placeholder in a query's text, in bytes, and the number of its argument, counted from 1.</summary>
    private sealed record Placeholder(int Start, int End, int Number);
}
