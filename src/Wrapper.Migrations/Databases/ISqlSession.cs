namespace Wrapper.Migrations.Databases;

/// <summary>Runs dbwrap's own statements. Every failure is a <see cref="DatabaseException"/>.</summary>
public interface ISqlSession
{
    Engine Engine { get; }

    /// <summary>Runs the queries in order, in one round trip where the engine has them, and gives the rows of each.</summary>
    IReadOnlyList<IReadOnlyList<Row>> ReadAll(params IReadOnlyList<Query> queries);
}

public static class SqlSessionExtensions
{
    public static IReadOnlyList<Row> Read(this ISqlSession session, Query query) => session.ReadAll(query)[0];

    public static IReadOnlyList<Row> Read(this ISqlSession session, string text, params object?[] arguments) =>
        session.Read(new Query(text, arguments));

    public static void Execute(this ISqlSession session, params IReadOnlyList<Query> queries) => session.ReadAll(queries);

    public static void Execute(this ISqlSession session, string text, params object?[] arguments) =>
        session.ReadAll(new Query(text, arguments));
}
