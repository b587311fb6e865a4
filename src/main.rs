fn main() -> std::process::ExitCode {
    shopwright::main()
}
