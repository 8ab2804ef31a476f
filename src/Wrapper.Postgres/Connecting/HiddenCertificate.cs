namespace Wrapper.Postgres.Connecting;

/// <summary>
/// Before it asks dbwrap, Npgsql loads the client certificate that the environment leads to. It fails on files that libpq reads or
/// passes over, and has no setting against that. So the variables are gone while it connects, when no program is being started.
/// </summary>
internal sealed class HiddenCertificate : IDisposable
{
    private readonly List<(string Name, string Value)> hidden = [];

    public HiddenCertificate()
    {
        Hide("PGSSLCERT", _ => true);
        Hide("HOME", home => File.Exists(Path.Join(home, ClientCertificate.InHome)));
    }

    public void Dispose() => hidden.ForEach(variable => Environment.SetEnvironmentVariable(variable.Name, variable.Value));

    private void Hide(string name, Func<string, bool> leadsToCertificate)
    {
        if (Environment.GetEnvironmentVariable(name) is { } value && leadsToCertificate(value))
        {
            hidden.Add((name, value));
            Environment.SetEnvironmentVariable(name, null);
        }
    }
}
