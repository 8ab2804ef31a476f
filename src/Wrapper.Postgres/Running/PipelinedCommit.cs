using System.Globalization;
using Wrapper.Postgres.Syntax;

namespace Wrapper.Postgres.Running;

/// <summary>Bookkeeping that is sent before the migration ahead of it has run, so that only the server knows how long that took.</summary>
internal static class PipelinedCommit
{
    private const string Taken = "(pg_catalog.clock_timestamp() - pg_catalog.now())";

    /// <summary>Has the server add the age of the transaction to each <see cref="ElapsedArgument"/>.</summary>
    public static Query TimedByServer(Query query)
    {
        if (!Array.Exists(query.Arguments, argument => argument is ElapsedArgument))
        {
            return query;
        }

        var source = SourceText.From("", query.Text);
        var (lexer, parts, done) = (new SqlLexer(source.Bytes, PostgresSyntax.Instance.Rules), new List<string>(), 0);
        for (var token = lexer.Next(); token.Kind != TokenKind.End; token = lexer.Next())
        {
            if (
                lexer.IsSymbol(token, '$')
                && lexer.Next() is var digits
                && source.Slice(digits.Start, digits.End) is var number
                && query.Arguments[int.Parse(number, CultureInfo.InvariantCulture) - 1] is ElapsedArgument soFar
            )
            {
                parts.Add(source.Slice(done, token.Start));
                parts.Add(
                    soFar.Value is DateTimeOffset
                        ? $"(${number}::timestamptz + {Taken})"
                        : $"(${number}::int8 + (pg_catalog.date_part('epoch', {Taken}) * {soFar.PerSecond})::int8)"
                );
                done = digits.End;
            }
        }

        return query with { Text = string.Concat(parts) + source.Slice(done, source.Bytes.Length) };
    }
}
