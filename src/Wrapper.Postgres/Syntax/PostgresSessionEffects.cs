namespace Wrapper.Postgres.Syntax;

/// <summary>
/// Finds the "session effects" of a statement. A session effect is state that later statements can use: a setting, a lock, a cursor, a
/// prepared statement or a temporary object. Only the SQL text is read, so the effects inside a called function are not found.
/// </summary>
/// <remarks>
/// dbwrap sometimes commits a file in several parts, or resumes a failed file in a new session. Effects can get lost in both cases, and
/// dbwrap refuses the file if a later statement needs a lost effect. These properties of an effect guide that decision:
/// <list type="bullet">
/// <item><c>IsNeededBy</c> returns whether a given later statement might need the effect.</item>
/// <item><c>IsDispensable</c> means that losing the effect does no harm, as with a timeout.</item>
/// <item><c>IsRepeatable</c> means that a new session can get the effect back by running the statement again.</item>
/// <item><c>SessionWideRewrite</c> is an edit that makes the effect survive a commit, such as removing <c>LOCAL</c> from a SET.</item>
/// </list>
/// </remarks>
internal sealed class PostgresSessionEffects(SqlScript script)
{
    private const string SettingDescription = "this setting";
    private const string LockDescription = "this lock";
    private const string CursorDescription = "this cursor";

    /// <summary>The position of <c>is_local</c> in <c>set_config(name, value, is_local)</c>.</summary>
    private const int IsLocalArgumentIndex = 2;

    private const int SetConfigArgumentCount = 3;

    /// <summary>Whether the effects include a session-level advisory lock. A rollback does not release such a lock.</summary>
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

        // Inside a DO block, commands such as PERFORM and IF call functions too.
        var runsFunctions = reader.IsAny("SELECT", "WITH") || (isInCodeBlock && !reader.IsAny("CREATE", "ALTER"));
        if (runsFunctions)
        {
            effects.AddRange(FindEffectsOfCalls(statement));
        }

        return effects;
    }

    /// <summary>
    /// Finds the effects of a <c>DO</c> block. dbwrap can neither repeat nor edit a block. The block's locks are marked as dispensable,
    /// because usually only the block itself needs them. So a file can be refused only for the block's settings and named objects, such as
    /// temporary tables.
    /// </summary>
    public List<SessionEffect> FindInBlock(Statement block, IEnumerable<NestedStatement> commands, bool mightCommit)
    {
        // In a block, DECLARE begins the list of variables and does not open a cursor.
        var effects = commands
            .Where(command => !script.Read(command.Statement).Is("DECLARE"))
            .SelectMany(command => Find(command.Statement, command.Analysis, isInCodeBlock: true))
            .Where(effect => !effect.IsDispensable)
            .ToList();

        // The block might end some effects itself: a COMMIT or RESET ends a SET LOCAL, and pg_advisory_unlock frees a lock.
        var references = script.FindReferences(block);
        if (mightCommit || references.MayReferTo("reset"))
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

    /// <summary>Whether a call returns the same result in a new session that has the same settings.</summary>
    private static bool IsRepeatable(FunctionCall call) =>
        call.IsAboutAdvisoryLock
        || call.Name is "set_config" or "current_setting" or "current_schema" or "current_database"
        || call.Name is "concat" or "coalesce" or "format" or "quote_ident" or "hashtext";

    /// <summary>Turns the effect of a command inside a <c>DO</c> block into an effect of the whole block.</summary>
    private SessionEffect AsEffectOfBlock(SessionEffect effect) =>
        effect with
        {
            IsRepeatable = false,
            SessionWideRewrite = [],
            IsDispensable = effect.Name is null && effect.Description != SettingDescription,
            IsNeededBy = effect.Name is null ? effect.IsNeededBy : later => MightMention(later, effect.Name),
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
            var statementName = reader.ReadIdentifier();
            return new SessionEffect("this prepared statement", Lifetime.Session) { Name = statementName };
        }

        if (reader.TryRead("DECLARE"))
        {
            return ReadCursor(reader);
        }

        // Only LOAD and DISCARD are left. They count as settings, so that a new session repeats them in order with the SET statements.
        return isInCodeBlock ? null : new SessionEffect(SettingDescription, Lifetime.Session) { IsRepeatable = true };
    }

    /// <param name="reader">A reader that is positioned after the word <c>SET</c>.</param>
    private SessionEffect? ReadSet(TokenReader reader, bool isInCodeBlock)
    {
        if (reader.Is("TRANSACTION"))
        {
            return new SessionEffect("this mode", Lifetime.Transaction) { IsNeededBy = UsesRows };
        }

        if (reader.TryRead("CONSTRAINTS"))
        {
            var defersChecks = reader.SkipPast("DEFERRED");
            return defersChecks ? new SessionEffect("this deferral", Lifetime.Transaction) { IsNeededBy = UsesRows } : null;
        }

        var tokenAfterSet = reader.Current;
        var isLocal = reader.TryRead("LOCAL");
        var setting = reader.ReadIdentifier();
        if (isLocal)
        {
            var removeWordLocal = new TokenReplacement(tokenAfterSet, Text: "");
            return CreateLocalSetting(setting, sessionWideRewrite: [removeWordLocal]);
        }

        // Outside a DO block, a SET without LOCAL is not listed as an effect. dbwrap always repeats those statements in a new session.
        return isInCodeBlock && !IsTimeout(setting) ? new SessionEffect(SettingDescription, Lifetime.Session) : null;
    }

    /// <param name="reader">A reader that is positioned after the word <c>DECLARE</c>.</param>
    private SessionEffect ReadCursor(TokenReader reader)
    {
        var name = reader.ReadIdentifier();
        if (reader.SkipPast("WITH", "HOLD"))
        {
            return new SessionEffect(CursorDescription, Lifetime.Session) { Name = name };
        }

        return new SessionEffect(CursorDescription, Lifetime.Transaction) { Name = name, IsNeededBy = later => UsesCursor(later, name) };
    }

    /// <summary>
    /// Returns up to two effects of a temporary object. Its rows end with the transaction if it has <c>ON COMMIT DELETE ROWS</c> or
    /// <c>ON COMMIT DROP</c>. The object itself lasts for the session unless it has <c>ON COMMIT DROP</c>.
    /// </summary>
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
                IsNeededBy = later => script.Analyze(later).IsWorkInTransaction && MightMention(later, name),
            };
        }

        if (onCommit != OnCommitAction.DropTable)
        {
            yield return new SessionEffect("this temporary object", Lifetime.Session) { Name = name };
        }
    }

    /// <summary>Finds the effects of <c>set_config</c> and of the advisory lock functions, such as <c>pg_advisory_lock</c>.</summary>
    private IEnumerable<SessionEffect> FindEffectsOfCalls(Statement statement)
    {
        var calls = FunctionCall.FindAll(script, statement);

        // A statement with FROM reads a table, and so might give another result the second time.
        var isRepeatable = calls.TrueForAll(IsRepeatable) && !script.Read(statement).ContainsAny("FROM");
        foreach (var call in calls)
        {
            if (call.IsSetConfig && call.Arguments.Count == SetConfigArgumentCount)
            {
                yield return DescribeSetConfig(call, isRepeatable);
            }
            else if (call.IsAboutAdvisoryLock && call.Name.Contains("_xact_", StringComparison.Ordinal))
            {
                yield return CreateTransactionLock();
            }
            else if (call.IsAboutAdvisoryLock && (isRepeatable || !call.Name.Contains("unlock", StringComparison.Ordinal)))
            {
                // This is a lock of the session, or a repeatable unlock. A new session must repeat the unlocks too, or it would end up with
                // more locks than the old session had.
                yield return new SessionEffect(LockDescription, Lifetime.Session) { IsRepeatable = isRepeatable };
            }
        }
    }

    private SessionEffect DescribeSetConfig(FunctionCall call, bool isRepeatable)
    {
        var setting = call.GetArgumentText(script, index: 0);
        switch (call.GetArgumentText(script, IsLocalArgumentIndex).ToUpperInvariant())
        {
            case "FALSE" or "F" or "OFF" or "NO" or "0":
                return new SessionEffect(SettingDescription, Lifetime.Session)
                {
                    IsRepeatable = isRepeatable,
                    IsDispensable = IsTimeout(setting),
                };
            case "TRUE" or "T" or "ON" or "YES":
                // The edit changes is_local to false, so that the setting lasts for the session. An edit must not make the text longer, and
                // "false" is longer than "true". So the new value is written as 'f'.
                return CreateLocalSetting(setting, [new TokenReplacement(call.Arguments[IsLocalArgumentIndex], "'f'")]);
            default:
                // is_local is something else, such as an expression. Assume the shorter lifetime, and offer no edit.
                return CreateLocalSetting(setting, sessionWideRewrite: []);
        }
    }

    /// <summary>Creates the effect of a setting that ends with the transaction, as that of <c>SET LOCAL</c> does.</summary>
    private SessionEffect CreateLocalSetting(string? setting, IReadOnlyList<TokenReplacement> sessionWideRewrite) =>
        new(SettingDescription, Lifetime.Transaction)
        {
            SessionWideRewrite = sessionWideRewrite,
            IsDispensable = IsTimeout(setting),
            IsNeededBy = later => script.Analyze(later).IsWorkInTransaction || !script.Analyze(later).CanRunInTransaction,
        };

    private SessionEffect CreateTransactionLock() => new(LockDescription, Lifetime.Transaction) { IsNeededBy = UsesTables };

    /// <summary>Whether a statement might use a name. Null means that the name is unknown, so every statement might use it.</summary>
    private bool MightMention(Statement statement, string? name) => name is null || script.FindReferences(statement).MayReferTo(name);

    private bool UsesCursor(Statement statement, string? name)
    {
        var reader = script.Read(statement);
        return (reader.IsAny("FETCH", "MOVE", "CLOSE", "DO") || reader.ContainsAny("CURRENT")) && MightMention(statement, name);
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
