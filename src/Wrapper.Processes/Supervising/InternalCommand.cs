using Wrapper.Processes.Starting;

namespace Wrapper.Processes.Supervising;

/// <summary>
/// A dbwrap command that runs as a child of the supervisor. The supervisor is the dbwrap process that watches the application. The command
/// is the health check, the database check before a restart, or the background migrations. The supervisor leaves this work to children, so
/// that it never reads settings or databases itself. The flags might contain a password, so they are passed in an environment variable.
/// Only the name appears on the command line.
/// </summary>
/// <param name="Name">The command's name, such as <c>health</c> or <c>background run</c>.</param>
/// <param name="Flags">The command's flags, such as <c>--health-timeout=2s</c>.</param>
public sealed record InternalCommand(string Name, IReadOnlyList<string> Flags)
{
    /// <summary>The child's command line: the path of dbwrap, followed by the words of the command's name.</summary>
    internal string[] CommandLine => [SelfExec.ExecutablePath, .. Name.Split(' ')];

    /// <summary>Returns the environment variable that carries the flags to the child, in the form <c>NAME=VALUE</c>.</summary>
    internal string EncodeFlagsVariable()
    {
        var encodedFlags = VariableEncoding.Encode(writer => writer.WriteStrings(Flags));
        return $"{SelfExec.FlagsVariable}={encodedFlags}";
    }

    /// <summary>Reads a command in the supervisor's process. The order of the values must match <see cref="Write"/>.</summary>
    internal static InternalCommand Read(BinaryReader reader)
    {
        var name = reader.ReadString();
        var flags = reader.ReadStrings();
        return new InternalCommand(name, flags);
    }

    internal static void Write(BinaryWriter writer, InternalCommand command)
    {
        writer.Write(command.Name);
        writer.WriteStrings(command.Flags);
    }
}
