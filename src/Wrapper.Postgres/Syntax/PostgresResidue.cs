namespace Wrapper.Postgres.Syntax;

/// <summary>What a statement leaves in its transaction or its session, as far as its text tells.</summary>
internal sealed class PostgresResidue(SqlScript script)
{
    private const string Setting = "this setting";
    private const string Lock = "this lock";

    /// <summary>The functions that give the same in a new session with the same settings.</summary>
    private static readonly string[] Steady =
    [
        "set_config",
        "current_setting",
        "current_schema",
        "current_database",
        "concat",
        "coalesce",
        "format",
        "quote_ident",
        "hashtext",
    ];

    public IEnumerable<SessionEffect> Of(Statement statement)
    {
        if (!script.Read(statement).Is("DO"))
        {
            return OfCommand(statement);
        }

        // A block cannot be repeated or rewritten, and most of what it sets up is for itself.
        var endsItsOwn = script.Syntax.MayCommit(script, statement) || script.Mentions(statement, "reset");
        return
            from inner in CodeBlock.Inside(script, statement)
            where !script.Read(inner).Is("DECLARE")
            from residue in OfCommand(inner, isInBlock: true)
            where !residue.IsDispensable && !(endsItsOwn && residue.What == Setting && residue.Lifetime == Lifetime.Transaction)
            where !(residue is { What: Lock, Lifetime: Lifetime.Session } && script.Mentions(statement, "pg_advisory_unlock"))
            select residue with
            {
                IsRepeatable = false,
                Prolongation = [],
                IsDispensable = residue is { Name: null, What: not Setting },
                IsNeededBy = residue.Name is { } name ? later => script.MayName(later, name) : residue.IsNeededBy,
            };
    }

    /// <summary>The settings with a dot in their name. Once set, they read as empty and no longer as missing.</summary>
    public IEnumerable<string> CustomSettings(Statement statement)
    {
        foreach (var command in CodeBlock.Inside(script, statement).Prepend(statement))
        {
            var words = script.Read(command);
            if (words.TryRead("SET"))
            {
                words.TryReadAny("LOCAL", "SESSION");
                if (words.ReadName() is { Schema: not null } name)
                {
                    yield return name.ToString();
                }
            }
            else if (words.IsAny("SELECT", "PERFORM") && script.Mentions(command, "set_config"))
            {
                foreach (var call in Calls(command).Where(call => call.Name == "set_config" && SettingOf(call).Contains('.')))
                {
                    yield return SettingOf(call);
                }
            }
        }
    }

    private static bool IsTimeout(string? setting) => setting?.EndsWith("_timeout", StringComparison.OrdinalIgnoreCase) == true;

    private IEnumerable<SessionEffect> OfCommand(Statement statement, bool isInBlock = false)
    {
        var words = script.Read(statement);
        if (words.TryRead("SET"))
        {
            return OfSet(words, isInBlock) is { } residue ? [residue] : [];
        }

        if (words.Is("LOCK"))
        {
            return [new(Lock, Lifetime.Transaction) { IsNeededBy = UsesTables }];
        }

        if (words.IsAny("LOAD", "DISCARD"))
        {
            return isInBlock ? [] : [new(Setting, Lifetime.Session) { IsRepeatable = true }];
        }

        if (words.TryRead("PREPARE"))
        {
            return [new("this prepared statement", Lifetime.Session) { Name = words.ReadIdentifier() }];
        }

        if (words.TryRead("DECLARE"))
        {
            var name = words.ReadIdentifier();
            return words.SkipPast("WITH", "HOLD")
                ? [new("this cursor", Lifetime.Session) { Name = name }]
                : [new("this cursor", Lifetime.Transaction) { Name = name, IsNeededBy = later => UsesCursor(later, name) }];
        }

        return words.Is("CREATE") ? OfTemporary(statement)
            : words.IsAny("SELECT", "WITH") || (isInBlock && !words.Is("ALTER")) ? OfTemporary(statement).Concat(OfCalls(statement))
            : [];
    }

    private SessionEffect? OfSet(TokenReader words, bool isInBlock)
    {
        var scope = words.Current;
        return words.Is("TRANSACTION") ? new("this mode", Lifetime.Transaction) { IsNeededBy = UsesRows }
            : words.TryRead("CONSTRAINTS")
                ? words.SkipPast("DEFERRED") ? new("this deferral", Lifetime.Transaction) { IsNeededBy = UsesRows } : null
            : words.TryRead("LOCAL") ? Local(words.ReadIdentifier(), [(scope, "")])
            : isInBlock && !IsTimeout(words.ReadIdentifier()) ? new(Setting, Lifetime.Session)
            : null;
    }

    private SessionEffect Local(string? setting, IReadOnlyList<(Token, string)> prolongation) =>
        new(Setting, Lifetime.Transaction)
        {
            Prolongation = prolongation,
            IsDispensable = IsTimeout(setting),
            IsNeededBy = later => script.KindOf(later) is StatementKind.Plain or StatementKind.Alone,
        };

    private IEnumerable<SessionEffect> OfTemporary(Statement statement)
    {
        var words = script.Read(statement);
        if (!words.TryRead("CREATE") && !words.SkipPast("INTO"))
        {
            yield break;
        }

        words.TryRead("OR", "REPLACE");
        words.TryReadAny("LOCAL", "GLOBAL");
        var isTemporary = words.TryReadAny("TEMP", "TEMPORARY");
        words.TryRead("RECURSIVE");
        words.TryReadAny("TABLE", "VIEW", "SEQUENCE", "FUNCTION", "PROCEDURE", "TYPE", "DOMAIN", "AGGREGATE");
        words.TryRead("IF", "NOT", "EXISTS");
        var name = words.ReadName();
        if (!isTemporary && name?.Schema != "pg_temp")
        {
            yield break;
        }

        var atCommit = words.SkipPast("ON", "COMMIT");
        if (atCommit && words.IsAny("DROP", "DELETE"))
        {
            yield return new("what this table holds", Lifetime.Transaction)
            {
                Name = name?.Name,
                IsNeededBy = later => script.KindOf(later) == StatementKind.Plain && script.MayName(later, name?.Name),
            };
        }

        if (!atCommit || !words.Is("DROP"))
        {
            yield return new("this temporary object", Lifetime.Session) { Name = name?.Name };
        }
    }

    private IEnumerable<SessionEffect> OfCalls(Statement statement)
    {
        var calls = Calls(statement);
        var isPure = calls.TrueForAll(call => Steady.Contains(call.Name) || IsAdvisory(call)) && !script.Mentions(statement, "from");
        foreach (var call in calls)
        {
            if (call is { Name: "set_config", Arguments: [_, _, var scope] })
            {
                var word = script.Source.Slice(scope.Start, scope.End).Trim('\'').ToUpperInvariant();
                yield return word is "FALSE" or "F" or "OFF" or "NO" or "0"
                    ? new(Setting, Lifetime.Session) { IsRepeatable = isPure, IsDispensable = IsTimeout(SettingOf(call)) }
                    : Local(SettingOf(call), word is "TRUE" or "T" or "ON" or "YES" ? [(scope, "'f'")] : []);
            }
            else if (IsAdvisory(call) && call.Name.Contains("_xact_", StringComparison.Ordinal))
            {
                yield return new(Lock, Lifetime.Transaction) { IsNeededBy = UsesTables };
            }
            else if (IsAdvisory(call) && (isPure || !call.Name.Contains("unlock", StringComparison.Ordinal)))
            {
                yield return new(Lock, Lifetime.Session) { IsRepeatable = isPure };
            }
        }

        static bool IsAdvisory(Call call) => call.Name.StartsWith("pg_", StringComparison.Ordinal) && call.Name.Contains("_advisory_");
    }

    private string SettingOf(Call call) => call.Arguments is [var name, ..] ? script.Source.Slice(name.Start, name.End).Trim('\'') : "";

    /// <summary>Each name before a parenthesis, with the extent of each of its arguments.</summary>
    private List<Call> Calls(Statement statement)
    {
        var (calls, open, previous) = (new List<Call>(), new Stack<Call>(), default(Token));
        for (var words = script.Read(statement); !words.AtEnd; previous = words.Current, words.Advance())
        {
            if (words.Is(')'))
            {
                open.TryPop(out _);
            }

            if (open.TryPeek(out var call) && !words.Is(','))
            {
                call.Extend(words.Current, isNew: script.Source.Bytes[previous.Start] == ',');
            }

            if (words.Is('('))
            {
                var isNamed = previous.Kind == TokenKind.Word && previous.Start > statement.Start;
                open.Push(new Call(isNamed ? TokenReader.FoldCase(script.Source.Slice(previous.Start, previous.End)) : "", []));
                calls.AddRange(isNamed ? [open.Peek()] : []);
            }
        }

        return calls;
    }

    private bool UsesCursor(Statement statement, string? name) =>
        script.MayName(statement, name)
        && (script.Read(statement).IsAny("FETCH", "MOVE", "CLOSE", "DO") || script.Mentions(statement, "current"));

    private bool UsesRows(Statement statement) =>
        script.KindOf(statement) == StatementKind.Plain
        && script.Read(statement).IsAny("INSERT", "UPDATE", "DELETE", "MERGE", "WITH", "SELECT", "COPY", "DO", "CALL", "EXECUTE");

    private bool UsesTables(Statement statement) =>
        script.KindOf(statement) == StatementKind.Plain && !script.Read(statement).IsAny("ANALYZE", "COMMENT", "GRANT", "REVOKE");

    private sealed record Call(string Name, List<Token> Arguments)
    {
        public void Extend(Token token, bool isNew)
        {
            if (isNew || Arguments.Count == 0)
            {
                Arguments.Add(token);
            }
            else
            {
                Arguments[^1] = Arguments[^1] with { End = token.End };
            }
        }
    }
}
