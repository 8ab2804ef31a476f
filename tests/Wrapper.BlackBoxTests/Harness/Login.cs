namespace Wrapper.BlackBoxTests.Harness;

/// <summary>A login of its own for one sandbox's PostgreSQL database.</summary>
public sealed class Login : IDisposable
{
    private readonly TestDatabase database;

    public Login(TestDatabase database, string attributes) =>
        (this.database = database).Execute($"CREATE ROLE {Name} LOGIN {attributes} PASSWORD '{PostgresServer.Password}'");

    public string Name { get; } = $"login_{Guid.NewGuid():N}";

    public string Url => database.Url.Replace("//postgres:", $"//{Name}:", StringComparison.Ordinal);

    public void Dispose() => database.Execute($"REASSIGN OWNED BY {Name} TO postgres; DROP OWNED BY {Name}; DROP ROLE {Name}");
}

public static class Logins
{
    public static Login Login(this Sandbox sandbox, string attributes = "") => sandbox.Own(new Login(sandbox.Database, attributes));

    /// <summary>The statement that a refusal tells the operator to run.</summary>
    public static string AdvisedSql(this Result refusal) => refusal.Error.Split("run: ")[^1].Split('\n')[0];

    /// <summary>The words of the dbwrap command that a refusal names.</summary>
    public static string[] Advised(this Result refusal, string command) =>
        refusal.Error.Split('`').First(part => part.StartsWith($"dbwrap {command} ", StringComparison.Ordinal)).Split(' ')[1..];
}
