using Wrapper.Processes.Starting;

namespace Wrapper.Processes.Supervising;

/// <summary>
/// A program that runs beside the application. It is either a program that the user has named with <c>--beside</c>, or dbwrap's background
/// migrations. The supervisor (the dbwrap process that watches the application) keeps it running. A sidecar starts and stops with each run
/// of the application.
/// </summary>
/// <param name="Title">
/// The words that name the sidecar at the start of a log message, such as "The step worker" for a program that the user has named "worker".
/// </param>
/// <param name="Command">The program's name, followed by its arguments.</param>
public sealed record Sidecar(string Title, IReadOnlyList<string> Command)
{
    /// <summary>The user that the program runs as. Null keeps the supervisor's user.</summary>
    public UserAccount? Account { get; init; }

    public string WorkingDirectory { get; init; } = ".";

    /// <summary>The variables that the program gets in addition to the supervisor's environment, each as <c>NAME=VALUE</c>.</summary>
    public IReadOnlyList<string> Variables { get; init; } = [];

    /// <summary>
    /// Whether the application keeps running when the sidecar has used up its restarts. If not, the application is stopped.
    /// </summary>
    public bool MayFail { get; init; }

    /// <summary>
    /// Whether the sidecar is one of dbwrap's own commands. Such a sidecar starts only after the application has passed its first health
    /// check (if it has a health check), and is finished when it exits with 0. Any other sidecar starts at once, and is restarted after any
    /// exit.
    /// </summary>
    public bool IsInternalCommand { get; private init; }

    /// <summary>Creates a sidecar that runs one of dbwrap's own commands.</summary>
    public static Sidecar ForInternalCommand(string title, InternalCommand command) =>
        new(title, command.CommandLine)
        {
            // The terminal belongs to the application. TERM=dumb prevents the command from drawing its progress line there.
            Variables = [command.EncodeFlagsVariable(), "TERM=dumb"],
            MayFail = true,
            IsInternalCommand = true,
        };

    /// <summary>Reads a sidecar in the supervisor's process. The order of the values must match <see cref="Write"/>.</summary>
    internal static Sidecar Read(BinaryReader reader)
    {
        var title = reader.ReadString();
        var command = reader.ReadStrings();
        return new Sidecar(title, command)
        {
            Account = reader.ReadOptional(UserAccount.Read),
            WorkingDirectory = reader.ReadString(),
            Variables = reader.ReadStrings(),
            MayFail = reader.ReadBoolean(),
            IsInternalCommand = reader.ReadBoolean(),
        };
    }

    internal static void Write(BinaryWriter writer, Sidecar sidecar)
    {
        writer.Write(sidecar.Title);
        writer.WriteStrings(sidecar.Command);
        writer.WriteOptional(sidecar.Account, UserAccount.Write);
        writer.Write(sidecar.WorkingDirectory);
        writer.WriteStrings(sidecar.Variables);
        writer.Write(sidecar.MayFail);
        writer.Write(sidecar.IsInternalCommand);
    }
}
