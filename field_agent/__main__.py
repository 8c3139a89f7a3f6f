from field_agent.cli import main

main()
