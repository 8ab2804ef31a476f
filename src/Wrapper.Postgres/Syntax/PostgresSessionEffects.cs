namespace Wrapper.Postgres.Syntax;

/// <summary>
/// Finds what a statement leaves in its transaction or its session for later statements: settings, locks, cursors, prepared statements
/// and temporary objects. Each <see cref="SessionEffect"/> also says which later statements may need it. Only the text is read, so
/// what a called function sets up is not found.
/// </summary>
internal sealed class PostgresSessionEffects(SqlScript script)
{
    private const string SettingDescription = "this setting";
    private const string LockDescription = "this lock";
    private const string CursorDescription = "this cursor";

    /// <summary>The position of <c>is_local</c> in <c>set_config(name, value, is_local)</c>.</summary>
    private const int IsLocalArgument = 2;

    /// <summary>Whether the effects include an advisory lock of the session, which a rollback does not free.</summary>
    public static bool HoldsSessionLock(IEnumerable<SessionEffect> effects) => effects.Any(IsSessionLock);

    /// <summary>Finds the effects of one statement, or of one command inside a <c>DO</c> block.</summary>
    public List<SessionEffect> Find(Statement statement, StatementAnalysis analysis, bool isInCodeBlock)
    {
        var reader = script.Read(statement);
        if (reader.IsAny("SET", "LOCK", "LOAD", "DISCARD", "PREPARE", "DECLARE"))
        {
            var effect = ReadSessionCommand(reader, isInCodeBlock);
            return effect is null ? [] : [effect];
        }

        var effects = analysis.Operations.OfType<CreateObject>().SelectMany(DescribeTemporaryObject).ToList();
        var runsFunctions = reader.IsAny("SELECT", "WITH") || (isInCodeBlock && !reader.IsAny("CREATE", "ALTER"));
        if (runsFunctions)
        {
            effects.AddRange(FindEffectsOfCalls(statement));
        }

        return effects;
    }

    /// <summary>
    /// Finds the effects of a <c>DO</c> block. A block can be neither repeated nor rewritten, and most of what a block sets up is for
    /// the block itself. So only its settings and its named objects can be a reason to refuse a file.
    /// </summary>
    public List<SessionEffect> FindInBlock(Statement block, IEnumerable<NestedStatement> commands, bool mayCommit)
    {
        // In a block, DECLARE begins the list of variables.
        var effects = commands
            .Where(command => !script.Read(command.Statement).Is("DECLARE"))
            .SelectMany(command => Find(command.Statement, command.Analysis, isInCodeBlock: true))
            .Where(effect => !effect.IsDispensable)
            .ToList();

        var references = script.FindReferences(block);
        if (mayCommit || references.MayReferTo("reset"))
        {
            effects.RemoveAll(effect => effect.Description == SettingDescription && effect.Lifetime == Lifetime.Transaction);
        }

        if (references.MayReferTo("pg_advisory_unlock"))
        {
            effects.RemoveAll(IsSessionLock);
        }

        return effects.ConvertAll(AsEffectOfBlock);
    }

    private static bool IsSessionLock(SessionEffect effect) => effect.Description == LockDescription && effect.Lifetime == Lifetime.Session;

    private static bool IsTimeout(string? setting) =>
        setting is not null && setting.EndsWith("_timeout", StringComparison.OrdinalIgnoreCase);

    /// <summary>Whether a call gives the same result in a new session that has the same settings.</summary>
    private static bool IsRepeatable(FunctionCall call) =>
        call.IsAboutAdvisoryLock
        || call.Name is "set_config" or "current_setting" or "current_schema" or "current_database"
        || call.Name is "concat" or "coalesce" or "format" or "quote_ident" or "hashtext";

    private SessionEffect AsEffectOfBlock(SessionEffect effect) =>
        effect with
        {
            IsRepeatable = false,
            SessionWideRewrite = [],
            IsDispensable = effect.Name is null && effect.Description != SettingDescription,
            IsNeededBy = effect.Name is null ? effect.IsNeededBy : later => MayReferTo(later, effect.Name),
        };

    private SessionEffect? ReadSessionCommand(TokenReader reader, bool isInCodeBlock)
    {
        if (reader.TryRead("SET"))
        {
            return ReadSet(reader, isInCodeBlock);
        }

        if (reader.TryRead("LOCK"))
        {
            return CreateTransactionLock();
        }

        if (reader.TryRead("PREPARE"))
        {
            return new SessionEffect("this prepared statement", Lifetime.Session) { Name = reader.ReadIdentifier() };
        }

        if (reader.TryRead("DECLARE"))
        {
            return ReadCursor(reader);
        }

        // A new session must repeat LOAD and DISCARD, in their place among the settings.
        return isInCodeBlock ? null : new SessionEffect(SettingDescription, Lifetime.Session) { IsRepeatable = true };
    }

    /// <param name="reader">A cursor after the word <c>SET</c>.</param>
    private SessionEffect? ReadSet(TokenReader reader, bool isInCodeBlock)
    {
        if (reader.Is("TRANSACTION"))
        {
            return new SessionEffect("this mode", Lifetime.Transaction) { IsNeededBy = UsesRows };
        }

        if (reader.TryRead("CONSTRAINTS"))
        {
            return reader.SkipPast("DEFERRED") ? new SessionEffect("this deferral", Lifetime.Transaction) { IsNeededBy = UsesRows } : null;
        }

        var scopeToken = reader.Current;
        var isLocal = reader.TryRead("LOCAL");
        var setting = reader.ReadIdentifier();
        if (isLocal)
        {
            return CreateLocalSetting(setting, [new TokenReplacement(scopeToken, "")]);
        }

        // Outside a block, a plain SET has the kind Setting, and a new session simply repeats it.
        return isInCodeBlock && !IsTimeout(setting) ? new SessionEffect(SettingDescription, Lifetime.Session) : null;
    }

    /// <param name="reader">A cursor after the word <c>DECLARE</c>.</param>
    private SessionEffect ReadCursor(TokenReader reader)
    {
        var name = reader.ReadIdentifier();
        if (reader.SkipPast("WITH", "HOLD"))
        {
            return new SessionEffect(CursorDescription, Lifetime.Session) { Name = name };
        }

        return new SessionEffect(CursorDescription, Lifetime.Transaction) { Name = name, IsNeededBy = later => UsesCursor(later, name) };
    }

    private IEnumerable<SessionEffect> DescribeTemporaryObject(CreateObject creation)
    {
        if (!creation.Name.IsTemporary)
        {
            yield break;
        }

        var name = creation.Name.Name;
        var onCommit = creation is CreateTable table ? table.OnCommit : OnCommitAction.KeepRows;
        if (onCommit != OnCommitAction.KeepRows)
        {
            yield return new SessionEffect("what this table holds", Lifetime.Transaction)
            {
                Name = name,
                IsNeededBy = later => script.Analyze(later).IsWorkInTransaction && MayReferTo(later, name),
            };
        }

        if (onCommit != OnCommitAction.DropTable)
        {
            yield return new SessionEffect("this temporary object", Lifetime.Session) { Name = name };
        }
    }

    private IEnumerable<SessionEffect> FindEffectsOfCalls(Statement statement)
    {
        var calls = FunctionCall.FindAll(script, statement);
        var isRepeatable = calls.TrueForAll(IsRepeatable) && !script.Read(statement).ContainsAny("FROM");
        foreach (var call in calls)
        {
            if (call.IsSetConfig && call.Arguments.Count == IsLocalArgument + 1)
            {
                yield return DescribeSetConfig(call, isRepeatable);
            }
            else if (call.IsAboutAdvisoryLock && call.Name.Contains("_xact_", StringComparison.Ordinal))
            {
                yield return CreateTransactionLock();
            }
            else if (call.IsAboutAdvisoryLock && (isRepeatable || !call.Name.Contains("unlock", StringComparison.Ordinal)))
            {
                // A new session repeats an unlock too, so that it ends up with the locks that the old session had.
                yield return new SessionEffect(LockDescription, Lifetime.Session) { IsRepeatable = isRepeatable };
            }
        }
    }

    private SessionEffect DescribeSetConfig(FunctionCall call, bool isRepeatable)
    {
        var setting = call.GetArgumentText(script, index: 0);
        switch (call.GetArgumentText(script, IsLocalArgument).ToUpperInvariant())
        {
            case "FALSE" or "F" or "OFF" or "NO" or "0":
                return new SessionEffect(SettingDescription, Lifetime.Session)
                {
                    IsRepeatable = isRepeatable,
                    IsDispensable = IsTimeout(setting),
                };
            case "TRUE" or "T" or "ON" or "YES":
                // The replacement may not be longer than the token, and 'f' is the shortest way to write false.
                return CreateLocalSetting(setting, [new TokenReplacement(call.Arguments[IsLocalArgument], "'f'")]);
            default:
                return CreateLocalSetting(setting, sessionWideRewrite: []);
        }
    }

    private SessionEffect CreateLocalSetting(string? setting, IReadOnlyList<TokenReplacement> sessionWideRewrite) =>
        new(SettingDescription, Lifetime.Transaction)
        {
            SessionWideRewrite = sessionWideRewrite,
            IsDispensable = IsTimeout(setting),
            IsNeededBy = later => script.Analyze(later).IsWorkInTransaction || !script.Analyze(later).CanRunInTransaction,
        };

    private SessionEffect CreateTransactionLock() => new(LockDescription, Lifetime.Transaction) { IsNeededBy = UsesTables };

    /// <summary>Any statement may refer to something whose name could not be read.</summary>
    private bool MayReferTo(Statement statement, string? name) => name is null || script.FindReferences(statement).MayReferTo(name);

    private bool UsesCursor(Statement statement, string? name)
    {
        var reader = script.Read(statement);
        return (reader.IsAny("FETCH", "MOVE", "CLOSE", "DO") || reader.ContainsAny("CURRENT")) && MayReferTo(statement, name);
    }

    private bool UsesRows(Statement statement)
    {
        var analysis = script.Analyze(statement);
        return analysis.Kind is StatementKind.Query or StatementKind.RowChange
            || analysis.IsProcedural
            || script.Read(statement).IsAny("COPY", "EXECUTE");
    }

    private bool UsesTables(Statement statement) =>
        script.Analyze(statement).IsWorkInTransaction && !script.Read(statement).IsAny("ANALYZE", "COMMENT", "GRANT", "REVOKE");
}
