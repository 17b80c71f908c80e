if __name__ == "__main__":
    try:
        from dominotsp.cli.launch import main
    except KeyboardInterrupt:  # it came before `launch` could see to it
        raise SystemExit(130) from None
    main()
